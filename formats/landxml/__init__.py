"""LandXML, in any namespace."""
