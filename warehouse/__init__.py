"""All that touches DuckDB: schema, migrations, queries, atomic writes and locks."""
