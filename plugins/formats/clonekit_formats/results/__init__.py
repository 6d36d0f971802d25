"""Other tools' results."""

from clonekit_formats.results import compass, fastbe, pairtree, phyclone, scistree, scite

READERS = (
    phyclone.PhyClone,
    pairtree.Pairtree,
    fastbe.FastBe,
    compass.Compass,
    scite.Scite,
    scistree.ScisTree,
)
