"""The SQL bulletin: schema, migrations, writes and queries."""
