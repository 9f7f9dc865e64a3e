"""Every table and setting, declared once. Suites, DDL and the reference docs derive from here."""
