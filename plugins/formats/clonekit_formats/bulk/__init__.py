"""Bulk reads and frequencies, as callers and other tools write them."""

from clonekit_formats.bulk.ancestree import AncesTree
from clonekit_formats.bulk.conipher import Conipher
from clonekit_formats.bulk.dpclust import DpClust, DpClustClusters
from clonekit_formats.bulk.maf import Maf
from clonekit_formats.bulk.mipup import Mipup, MipupBinary
from clonekit_formats.bulk.oncolib import OncoLib
from clonekit_formats.bulk.pairtree import Pairtree, PairtreeParameters, PhyloWgs
from clonekit_formats.bulk.phiscs import PhiscsBulk
from clonekit_formats.bulk.phylogicndt import PhylogicNdt
from clonekit_formats.bulk.pyclone import PyClone, PyCloneClusters, PyCloneLoci, PyCloneVI
from clonekit_formats.bulk.revolver import Revolver
from clonekit_formats.bulk.sapling import Sapling
from clonekit_formats.bulk.spruce import Spruce, SpruceIntervals
from clonekit_formats.bulk.treeomics import Treeomics
from clonekit_formats.bulk.varscan import VarScan
from clonekit_formats.bulk.vcf import Vcf

READERS = (
    AncesTree,
    Conipher,
    DpClust,
    DpClustClusters,
    Maf,
    Mipup,
    MipupBinary,
    OncoLib,
    Pairtree,
    PairtreeParameters,
    PhyloWgs,
    PhiscsBulk,
    PhylogicNdt,
    PyCloneVI,
    PyClone,
    PyCloneLoci,
    PyCloneClusters,
    Revolver,
    Sapling,
    Spruce,
    SpruceIntervals,
    Treeomics,
    VarScan,
    Vcf,
)
