"""What all outputs share: tables, typeset labels and the style of figures."""
