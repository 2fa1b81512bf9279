CREATE TRIGGER audit_entries_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_entries
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
CREATE TRIGGER instrument_versions_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON instrument_versions
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
INSERT INTO access_settings DEFAULT VALUES;
--> statement-breakpoint
-- The studio roles that the access settings give each Admin. They are stored on no account.
CREATE VIEW implied_roles AS
  SELECT held.user_id, implied.role
  FROM user_roles held
  CROSS JOIN access_settings
  CROSS JOIN LATERAL (VALUES ('STUDIO_ADMIN', admins_run_studio), ('INSTRUCTOR', admins_instruct))
    implied (role, switched_on)
  WHERE held.role = 'ADMIN' AND implied.switched_on;
