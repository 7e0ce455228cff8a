"""Builders of METS files, a structure map at a time."""

from .scans import strings


def package(maps, files="a.xml", more="", attributes=""):
    """A METS file whose files have their names as IDs. `USE:name` puts one in another group."""
    listed = "".join(
        f'<fileGrp USE="{use or "OCR"}"><file ID="{name}"><FLocat href="{name}"/></file></fileGrp>'
        for use, _, name in (file.rpartition(":") for file in files.split())
    )
    return (
        f'<mets xmlns="http://www.loc.gov/METS/" {attributes}>{more}<fileSec>{listed}</fileSec>'
        f"{maps}</mets>"
    )


def physical(*divisions):
    return f'<structMap TYPE="physical"><div>{"".join(divisions)}</div></structMap>'


def page(*files, attributes='TYPE="page"'):
    pointers = (one if "<" in one else f'<fptr FILEID="{one}"/>' for one in files)
    return f"<div {attributes}>{''.join(pointers)}</div>"


def texts(*names):
    return {name: strings(f"text {name}") for name in names}
