"""Readers of graphs: GraphML, GML, networkx's own files, and GeoJSON."""
