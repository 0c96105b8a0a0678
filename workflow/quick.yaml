# What `make quick` changes in the run settings.
replicates: 10
