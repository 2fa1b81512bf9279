-- A notice is "<topic>:<id>,<id>", and 200 ids fit in one. PostgreSQL sends it at commit, and sends equal ones once.
-- On the topic "access" the ids are accounts, and none means everyone.
CREATE FUNCTION ambit_notify(topic text, ids uuid[]) RETURNS void LANGUAGE plpgsql STRICT AS $$
BEGIN
  IF topic = 'access' AND (cardinality(ids) > 200 OR array_position(ids, NULL) IS NOT NULL) THEN
    PERFORM pg_notify('ambit_events', 'access:');
  ELSE
    FOR start IN 1..cardinality(ids) BY 200 LOOP
      PERFORM pg_notify('ambit_events', topic || ':' || array_to_string(ids[start:start + 199], ','));
    END LOOP;
  END IF;
END
$$;
--> statement-breakpoint
-- Its arguments are a topic, and a query for ids over "changed": the rows that differ, as they were and as they are.
CREATE FUNCTION ambit_announce() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format(
    'WITH changed AS (%s) SELECT ambit_notify(%L, array_agg(DISTINCT id)) FROM (%s) named (id)',
    CASE TG_OP
      WHEN 'INSERT' THEN 'TABLE new_rows'
      WHEN 'DELETE' THEN 'TABLE old_rows'
      ELSE '(TABLE new_rows EXCEPT TABLE old_rows) UNION ALL (TABLE old_rows EXCEPT TABLE new_rows)'
    END,
    TG_ARGV[0], TG_ARGV[1]);
  RETURN NULL;
END
$$;
--> statement-breakpoint
CREATE PROCEDURE ambit_announce_changes(source text, topic text, ids text, operations text[] DEFAULT '{insert,update,delete}')
LANGUAGE plpgsql AS $$
DECLARE
  operation text;
BEGIN
  FOREACH operation IN ARRAY operations LOOP
    EXECUTE format(
      'CREATE TRIGGER %I AFTER %s ON %I REFERENCING %s %s FOR EACH STATEMENT EXECUTE FUNCTION ambit_announce(%L, %L)',
      concat_ws('_', source, 'announce', topic, operation), operation, source,
      CASE WHEN operation <> 'insert' THEN 'OLD TABLE old_rows' END,
      CASE WHEN operation <> 'delete' THEN 'NEW TABLE new_rows' END,
      topic, ids);
  END LOOP;
END
$$;
--> statement-breakpoint
DO $$
DECLARE
  everyone constant text := 'SELECT NULL::uuid FROM changed';
  their_user constant text := 'SELECT user_id FROM changed';
BEGIN
  CALL ambit_announce_changes('users', 'access', 'SELECT id FROM changed', '{update}');
  CALL ambit_announce_changes('sign_ins', 'access', their_user || ' WHERE ended_at IS NOT NULL', '{update}');
  CALL ambit_announce_changes('api_keys', 'access', 'SELECT maker_id FROM changed', '{update,delete}');
  CALL ambit_announce_changes('signing_keys', 'access', everyone, '{delete}');
  CALL ambit_announce_changes('user_roles', 'access', their_user);
  CALL ambit_announce_changes('capability_overrides', 'access', their_user);
  CALL ambit_announce_changes('access_settings', 'access', everyone, '{update}');

  CALL ambit_announce_changes('enrollments', 'access', their_user, '{insert,delete}');
  CALL ambit_announce_changes('led_centers', 'access',
    'SELECT user_id FROM enrollments WHERE id IN (SELECT enrollment_id FROM changed)');
  CALL ambit_announce_changes('teaching_assignments', 'access',
    'SELECT user_id FROM enrollments WHERE id IN (SELECT enrollment_id FROM changed)');
  CALL ambit_announce_changes('classrooms', 'access',
    'SELECT user_id FROM enrollments WHERE id IN
      (SELECT enrollment_id FROM teaching_assignments WHERE classroom_id IN (SELECT id FROM changed))', '{update}');
  CALL ambit_announce_changes('cohorts', 'access', everyone, '{update}');
  CALL ambit_announce_changes('cohort_centers', 'access', everyone);
  CALL ambit_announce_changes('centers', 'access', everyone, '{update}');

  CALL ambit_announce_changes('record_shares', 'access', their_user);
  CALL ambit_announce_changes('workspace_members', 'access', their_user);
  CALL ambit_announce_changes('workspace_records', 'access',
    'SELECT user_id FROM workspace_members WHERE workspace_id IN (SELECT workspace_id FROM changed)');
  -- A record's visibility and the trash decide whether its shares count.
  CALL ambit_announce_changes('contact_records', 'access',
    'SELECT user_id FROM record_shares WHERE record_id IN (SELECT id FROM changed)', '{update}');
  CALL ambit_announce_changes('contact_records', 'record', 'SELECT id FROM changed');
  CALL ambit_announce_changes('workspace_records', 'record', 'SELECT record_id FROM changed', '{insert}');

  CALL ambit_announce_changes('lessons', 'lesson', 'SELECT id FROM changed');
END
$$;
--> statement-breakpoint
-- Every submission runs the triggers below, so they are written out and keep their plans.
-- A kept plan that joined the old rows to the new could take quadratic time over many, and EXCEPT cannot.
CREATE FUNCTION ambit_announce_enrollments() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM ambit_notify('access', array_agg(user_id)) FROM (
    SELECT user_id, cohort_id, roles, active, center_id, district_id, team_id FROM new_rows
    EXCEPT SELECT user_id, cohort_id, roles, active, center_id, district_id, team_id FROM old_rows) changed;
  PERFORM ambit_notify('progress ' || cohort_id, array_agg(id ORDER BY id)) FROM (
    SELECT id, cohort_id, pathway_id, completion FROM new_rows
    EXCEPT SELECT id, cohort_id, pathway_id, completion FROM old_rows) changed
  GROUP BY cohort_id;
  RETURN NULL;
END
$$;
--> statement-breakpoint
CREATE TRIGGER enrollments_announce_update AFTER UPDATE ON enrollments REFERENCING OLD TABLE old_rows NEW TABLE new_rows
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_announce_enrollments();
--> statement-breakpoint
CREATE FUNCTION ambit_announce_completions() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM ambit_notify('progress ' || cohort_id, array_agg(DISTINCT id)) FROM (
    SELECT enrollment_id, (SELECT cohort_id FROM enrollments WHERE id = enrollment_id) FROM new_rows) changed (id, cohort_id)
  GROUP BY cohort_id;
  RETURN NULL;
END
$$;
--> statement-breakpoint
CREATE TRIGGER completion_changes_announce AFTER INSERT ON completion_changes REFERENCING NEW TABLE new_rows
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_announce_completions();
--> statement-breakpoint
-- For progress that may move no completion. These rows are written one at a time.
CREATE FUNCTION ambit_announce_progress() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM ambit_notify('progress ' || NEW.cohort_id, ARRAY[NEW.enrollment_id]);
  RETURN NULL;
END
$$;
--> statement-breakpoint
CREATE TRIGGER assessments_announce AFTER UPDATE OF submitted_at ON assessments
  FOR EACH ROW WHEN (OLD.submitted_at IS DISTINCT FROM NEW.submitted_at) EXECUTE FUNCTION ambit_announce_progress();
--> statement-breakpoint
CREATE TRIGGER activity_overrides_announce AFTER INSERT OR UPDATE ON activity_overrides
  FOR EACH ROW EXECUTE FUNCTION ambit_announce_progress();
