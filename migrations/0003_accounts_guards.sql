CREATE TRIGGER policy_versions_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON policy_versions
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
CREATE TRIGGER policy_acceptances_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON policy_acceptances
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
INSERT INTO registration_settings DEFAULT VALUES;
--> statement-breakpoint
-- Under the lock, the second of two such changes sees the first.
CREATE FUNCTION ambit_keep_an_admin() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_TABLE_NAME = 'users' AND NOT EXISTS (SELECT FROM user_roles WHERE user_id = OLD.id AND role = 'ADMIN') THEN
    RETURN NULL;
  END IF;
  PERFORM pg_advisory_xact_lock(hashtext('ambit.admins'));
  IF NOT EXISTS (
    SELECT FROM user_roles JOIN users ON users.id = user_roles.user_id
    WHERE user_roles.role = 'ADMIN' AND users.status = 'ACTIVE'
  ) THEN
    RAISE check_violation USING MESSAGE = 'An active Admin must remain.', CONSTRAINT = 'an_active_admin_remains';
  END IF;
  RETURN NULL;
END
$$;
--> statement-breakpoint
CREATE TRIGGER user_roles_keep_an_admin AFTER UPDATE OR DELETE ON user_roles
  FOR EACH ROW WHEN (OLD.role = 'ADMIN') EXECUTE FUNCTION ambit_keep_an_admin();
--> statement-breakpoint
CREATE TRIGGER users_keep_an_admin AFTER UPDATE OF status ON users
  FOR EACH ROW WHEN (OLD.status = 'ACTIVE' AND NEW.status <> 'ACTIVE') EXECUTE FUNCTION ambit_keep_an_admin();
