CREATE TRIGGER policy_versions_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON policy_versions
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
CREATE TRIGGER policy_acceptances_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON policy_acceptances
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
