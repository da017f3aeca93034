"""NCBI's taxonomy: names, lineages and descendants. See docs/taxonomy.md."""
