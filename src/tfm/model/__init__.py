"""The data-generating model, its simulator and its theory. No file is touched here.

``model``, ``keywords``
    `tfm.Model`: the paper's model, and the keywords that give the designs of other papers.
``simulation``
    `tfm.simulate`, which builds on ``factors`` (ARMA processes), ``series`` and ``noise``.
``population``, ``bounds``
    The paper's signal strengths, and its rates, thresholds and sample sizes.
``generator``, ``paper``, ``registry``
    How a study draws its data sets: from `tfm.Model`, or from any other function.
"""
