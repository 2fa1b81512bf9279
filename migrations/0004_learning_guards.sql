CREATE TRIGGER completion_changes_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON completion_changes
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
CREATE TRIGGER observations_final_once_submitted BEFORE UPDATE OR DELETE ON observations
  FOR EACH ROW WHEN (OLD.submitted_at IS NOT NULL) EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
CREATE TRIGGER observation_forms_fixed_questions BEFORE UPDATE OF questions ON observation_forms
  FOR EACH STATEMENT EXECUTE FUNCTION ambit_refuse_change();
--> statement-breakpoint
-- Declared here because the table files of enrollments and pathways would otherwise import each other.
ALTER TABLE enrollments
  ADD CONSTRAINT enrollments_pathway_in_cohort FOREIGN KEY (cohort_id, pathway_id) REFERENCES pathways (cohort_id, id),
  ADD CONSTRAINT enrollments_assigned_pathway_in_cohort FOREIGN KEY (cohort_id, assigned_pathway_id) REFERENCES pathways (cohort_id, id);
