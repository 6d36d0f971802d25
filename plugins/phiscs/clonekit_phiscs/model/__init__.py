"""The optimal subperfect phylogeny problem of Malikic et al. 2019, whose equations are cited."""
