"""Writes the custom XML part from which Excel-DNA IntelliSense, if the user has it, shows tips while typing."""

from xml.etree.ElementTree import Element, SubElement, tostring

from bsxl.formulas import SIGNATURES

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006"
_NAMESPACE = "http://schemas.excel-dna.net/intellisense/1.0"
PART, RELATIONSHIP = "customXml/item1.xml", f"{_OFFICE}/relationships/customXml"
CONTENT_TYPE = (
    b'<Override PartName="/customXml/itemProps1.xml"'
    b' ContentType="application/vnd.openxmlformats-officedocument.customXmlProperties+xml"/>'
)


def parts() -> dict[str, bytes]:
    """Returns the custom part, with the two further parts by which Office knows its identifier and its namespace."""
    properties = (
        f'<ds:datastoreItem ds:itemID="{{5B0C7E52-9A41-4D36-8F1E-2C6D93B7A804}}" xmlns:ds="{_OFFICE}/customXml">'
        f'<ds:schemaRefs><ds:schemaRef ds:uri="{_NAMESPACE}"/></ds:schemaRefs></ds:datastoreItem>'
    )
    relationships = (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
        f'<Relationship Id="rId1" Type="{RELATIONSHIP}Props" Target="itemProps1.xml"/></Relationships>'
    )
    return {
        PART: _function_info(),
        "customXml/itemProps1.xml": properties.encode(),
        "customXml/_rels/item1.xml.rels": relationships.encode(),
    }


def _function_info() -> bytes:
    root = Element("IntelliSense", xmlns=_NAMESPACE)
    functions = SubElement(root, "FunctionInfo")
    for name, signature in SIGNATURES.items():
        function = SubElement(functions, "Function", Name=name, Description=signature.summary)
        for parameter in signature.parameters:
            shown = f"[{parameter.name}]" if parameter.optional else parameter.name
            SubElement(function, "Argument", Name=shown, Description=parameter.help)
    return bytes(tostring(root, "utf-8"))
