CREATE TRIGGER audit_entries_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_entries
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
CREATE TRIGGER instrument_versions_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON instrument_versions
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
INSERT INTO access_settings DEFAULT VALUES;
