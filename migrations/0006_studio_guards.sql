INSERT INTO studio_settings DEFAULT VALUES;
--> statement-breakpoint
-- Nobody is in two places at once.
ALTER TABLE reserved_times ADD CONSTRAINT reserved_times_no_overlap
  EXCLUDE USING gist (user_id WITH =, tstzrange(starts_at, ends_at) WITH &&);
--> statement-breakpoint
CREATE FUNCTION ambit_reserve_lesson() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM reserved_times WHERE lesson_id = NEW.id;
  IF NEW.status <> 'CANCELLED' THEN
    INSERT INTO reserved_times (user_id, starts_at, ends_at, lesson_id)
    SELECT NEW.student_id, NEW.starts_at, NEW.ends_at, NEW.id
    UNION ALL
    -- In a class, the meeting has reserved the instructor.
    SELECT NEW.instructor_id, NEW.starts_at, NEW.ends_at, NEW.id WHERE NEW.class_meeting_id IS NULL;
  END IF;
  RETURN NULL;
END
$$;
--> statement-breakpoint
CREATE TRIGGER lessons_reserve AFTER INSERT OR UPDATE ON lessons
  FOR EACH ROW EXECUTE FUNCTION ambit_reserve_lesson();
--> statement-breakpoint
CREATE FUNCTION ambit_reserve_class_meeting() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM reserved_times WHERE class_meeting_id = NEW.id;
  INSERT INTO reserved_times (user_id, starts_at, ends_at, class_meeting_id)
  SELECT instructor_id, NEW.starts_at, NEW.ends_at, NEW.id FROM offerings WHERE id = NEW.offering_id;
  RETURN NULL;
END
$$;
--> statement-breakpoint
CREATE TRIGGER class_meetings_reserve AFTER INSERT OR UPDATE ON class_meetings
  FOR EACH ROW EXECUTE FUNCTION ambit_reserve_class_meeting();
--> statement-breakpoint
-- With the check offerings_not_overfilled, this keeps a class within its capacity.
CREATE FUNCTION ambit_count_seats() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF OLD.kind = 'CLASS' AND OLD.cancelled_at IS NULL THEN
    UPDATE offerings SET seats_taken = seats_taken - 1 WHERE id = OLD.offering_id;
  END IF;
  IF NEW.kind = 'CLASS' AND NEW.cancelled_at IS NULL THEN
    UPDATE offerings SET seats_taken = seats_taken + 1 WHERE id = NEW.offering_id;
  END IF;
  RETURN NULL;
END
$$;
--> statement-breakpoint
CREATE TRIGGER bookings_count_seats AFTER INSERT OR UPDATE OR DELETE ON bookings
  FOR EACH ROW EXECUTE FUNCTION ambit_count_seats();
--> statement-breakpoint
-- Bookings and reserved times repeat these.
CREATE TRIGGER offerings_keep_instructor BEFORE UPDATE OF instructor_id, kind ON offerings
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
CREATE FUNCTION ambit_forget_withheld() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM withheld_capabilities WHERE (user_id, role, capability) = (NEW.user_id, NEW.role, NEW.capability);
  RETURN NULL;
END
$$;
--> statement-breakpoint
CREATE TRIGGER capability_overrides_forget_withheld AFTER UPDATE ON capability_overrides
  FOR EACH ROW EXECUTE FUNCTION ambit_forget_withheld();
