-- A record's ids and links depend on its kind.
CREATE TRIGGER contact_records_keep_kind BEFORE UPDATE OF kind ON contact_records
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
-- Images are compressed already.
ALTER TABLE contact_images ALTER COLUMN content SET STORAGE EXTERNAL;
--> statement-breakpoint
-- The first time, on or after `since`, that a date falls; null if it never does again.
-- Adding years to 29 February gives the 28th in a common year.
CREATE FUNCTION ambit_next_occurrence(first_day date, yearly boolean, since date) RETURNS date
  LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN CASE
    WHEN first_day >= since THEN first_day
    WHEN yearly THEN (
      SELECT min(occurrence)
      FROM (VALUES (0), (1)) later (years),
        CAST(first_day + make_interval(years => (extract(year FROM since) - extract(year FROM first_day))::int + later.years) AS date) occurrence
      WHERE occurrence >= since)
  END;
