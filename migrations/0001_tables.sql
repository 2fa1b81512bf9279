CREATE TABLE "api_keys" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"maker_id" uuid NOT NULL,
	"name" text NOT NULL,
	"capabilities" text[] NOT NULL,
	"secret_hash" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	"expires_at" timestamp with time zone,
	"revoked_at" timestamp with time zone,
	CONSTRAINT "api_keys_secret" UNIQUE("secret_hash")
);
--> statement-breakpoint
CREATE TABLE "invitations" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"email" text NOT NULL,
	"role" text,
	"has_attachment" boolean NOT NULL,
	"token_hash" text NOT NULL,
	"link_shown" boolean NOT NULL,
	"status" text DEFAULT 'PENDING' NOT NULL,
	"invited_by_id" uuid NOT NULL,
	"accepted_by_id" uuid,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	"accepted_at" timestamp with time zone,
	"expires_at" timestamp with time zone NOT NULL,
	CONSTRAINT "invitations_token" UNIQUE("token_hash"),
	CONSTRAINT "invitations_role" CHECK ("invitations"."role" in ('ADMIN', 'COACH', 'STUDIO_ADMIN', 'INSTRUCTOR', 'STUDENT', 'CONTACTS_USER')),
	CONSTRAINT "invitations_status" CHECK ("invitations"."status" in ('PENDING', 'ACCEPTED', 'REVOKED')),
	CONSTRAINT "invitations_shown_gives_student_only" CHECK (not "invitations"."link_shown" or (coalesce("invitations"."role", 'STUDENT') = 'STUDENT' and not "invitations"."has_attachment"))
);
--> statement-breakpoint
CREATE TABLE "mailed_links" (
	"token_hash" text PRIMARY KEY NOT NULL,
	"user_id" uuid NOT NULL,
	"purpose" text NOT NULL,
	"email" text NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "policies" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"title" text NOT NULL,
	"body" text NOT NULL,
	"scope" text NOT NULL,
	"current_version_id" uuid,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "policies_scope" CHECK ("policies"."scope" in ('SIGNUP', 'BOOKING', 'BOTH'))
);
--> statement-breakpoint
CREATE TABLE "policy_acceptances" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"user_id" uuid NOT NULL,
	"version_id" uuid NOT NULL,
	"purpose" text NOT NULL,
	"booking_id" uuid,
	"accepted_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "policy_acceptances_purpose" CHECK ("policy_acceptances"."purpose" in ('SIGNUP', 'BOOKING'))
);
--> statement-breakpoint
CREATE TABLE "policy_versions" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"policy_id" uuid NOT NULL,
	"number" integer NOT NULL,
	"title" text NOT NULL,
	"body" text NOT NULL,
	"scope" text NOT NULL,
	"published_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "policy_versions_number" UNIQUE("policy_id","number")
);
--> statement-breakpoint
CREATE TABLE "provider_links" (
	"issuer" text NOT NULL,
	"subject" text NOT NULL,
	"user_id" uuid NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "provider_links_subject" PRIMARY KEY("issuer","subject"),
	CONSTRAINT "provider_links_user" UNIQUE("user_id","issuer")
);
--> statement-breakpoint
CREATE TABLE "registration_settings" (
	"singleton" boolean PRIMARY KEY DEFAULT true NOT NULL,
	"mode" text DEFAULT 'INVITE' NOT NULL,
	"page_url" text,
	CONSTRAINT "registration_settings_singleton" CHECK ("registration_settings"."singleton"),
	CONSTRAINT "registration_settings_mode" CHECK ("registration_settings"."mode" in ('INVITE', 'SELF_APPROVAL'))
);
--> statement-breakpoint
CREATE TABLE "unconfirmed_registrations" (
	"token_hash" text PRIMARY KEY NOT NULL,
	"email" text NOT NULL,
	"name" text NOT NULL,
	"password_hash" text NOT NULL,
	"accepted_version_ids" uuid[] NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "passwords" (
	"user_id" uuid PRIMARY KEY NOT NULL,
	"hash" text NOT NULL,
	"set_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "refresh_tokens" (
	"token_hash" text PRIMARY KEY NOT NULL,
	"sign_in_id" uuid NOT NULL,
	"used_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "sign_ins" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"user_id" uuid NOT NULL,
	"method" text NOT NULL,
	"device" text,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	"refreshed_at" timestamp with time zone,
	"expires_at" timestamp with time zone DEFAULT now() + interval '1 day' NOT NULL,
	"ended_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "signing_keys" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"public_key" jsonb NOT NULL,
	"private_key" jsonb NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "access_settings" (
	"singleton" boolean PRIMARY KEY DEFAULT true NOT NULL,
	"admins_run_studio" boolean DEFAULT true NOT NULL,
	"admins_instruct" boolean DEFAULT true NOT NULL,
	CONSTRAINT "access_settings_singleton" CHECK ("access_settings"."singleton")
);
--> statement-breakpoint
CREATE TABLE "capability_overrides" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"user_id" uuid NOT NULL,
	"role" text NOT NULL,
	"capability" text NOT NULL,
	"enabled" boolean NOT NULL,
	CONSTRAINT "capability_overrides_once" UNIQUE("user_id","role","capability")
);
--> statement-breakpoint
CREATE TABLE "user_roles" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"user_id" uuid NOT NULL,
	"role" text NOT NULL,
	CONSTRAINT "user_roles_once" UNIQUE("user_id","role"),
	CONSTRAINT "user_roles_role" CHECK ("user_roles"."role" in ('ADMIN', 'COACH', 'STUDIO_ADMIN', 'INSTRUCTOR', 'STUDENT', 'CONTACTS_USER'))
);
--> statement-breakpoint
CREATE TABLE "users" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"email" text NOT NULL,
	"name" text NOT NULL,
	"status" text DEFAULT 'ACTIVE' NOT NULL,
	"mailbox_unproven" boolean DEFAULT false NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "users_email" UNIQUE("email"),
	CONSTRAINT "users_status" CHECK ("users"."status" in ('PENDING', 'ACTIVE', 'DEACTIVATED'))
);
--> statement-breakpoint
CREATE TABLE "audit_entries" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	"module" text NOT NULL,
	"action" text NOT NULL,
	"actor_id" uuid,
	"role" text,
	"cohort_id" uuid,
	"subject_ids" text[] NOT NULL,
	"before" jsonb,
	"after" jsonb
);
--> statement-breakpoint
CREATE TABLE "contact_images" (
	"record_id" uuid PRIMARY KEY NOT NULL,
	"content" "bytea" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "contact_links" (
	"from_id" uuid NOT NULL,
	"to_id" uuid NOT NULL,
	CONSTRAINT "contact_links_once" PRIMARY KEY("from_id","to_id")
);
--> statement-breakpoint
CREATE TABLE "contact_records" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"kind" text NOT NULL,
	"author_id" uuid NOT NULL,
	"visibility" text DEFAULT 'PRIVATE' NOT NULL,
	"name" text NOT NULL,
	"notes" text DEFAULT '' NOT NULL,
	"emails" text[] DEFAULT '{}' NOT NULL,
	"phones" text[] DEFAULT '{}' NOT NULL,
	"day" date,
	"yearly" boolean DEFAULT false NOT NULL,
	"image_type" text,
	"trashed_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	"updated_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "contact_records_kind" CHECK ("contact_records"."kind" in ('PERSON', 'CONTACT_TEAM', 'IMPORTANT_DATE')),
	CONSTRAINT "contact_records_visibility" CHECK ("contact_records"."visibility" in ('PRIVATE', 'WORKSPACE', 'SHARED')),
	CONSTRAINT "contact_records_day" CHECK (("contact_records"."day" is not null) = ("contact_records"."kind" = 'IMPORTANT_DATE'))
);
--> statement-breakpoint
CREATE TABLE "record_shares" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"record_id" uuid NOT NULL,
	"user_id" uuid NOT NULL,
	"permission" text NOT NULL,
	"shared_by_id" uuid NOT NULL,
	"shared_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "record_shares_once" UNIQUE("record_id","user_id"),
	CONSTRAINT "record_shares_permission" CHECK ("record_shares"."permission" in ('VIEW', 'EDIT'))
);
--> statement-breakpoint
CREATE TABLE "workspace_members" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"workspace_id" uuid NOT NULL,
	"user_id" uuid NOT NULL,
	"role" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "workspace_members_once" UNIQUE("workspace_id","user_id"),
	CONSTRAINT "workspace_members_role" CHECK ("workspace_members"."role" in ('ADMIN', 'MEMBER', 'VIEWER'))
);
--> statement-breakpoint
CREATE TABLE "workspace_records" (
	"workspace_id" uuid NOT NULL,
	"record_id" uuid NOT NULL,
	CONSTRAINT "workspace_records_once" PRIMARY KEY("workspace_id","record_id")
);
--> statement-breakpoint
CREATE TABLE "workspaces" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"name" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "rate_limits" (
	"key" text PRIMARY KEY NOT NULL,
	"points" integer DEFAULT 0 NOT NULL,
	"expire" bigint
);
--> statement-breakpoint
CREATE TABLE "idempotency_keys" (
	"user_id" uuid NOT NULL,
	"key_hash" text NOT NULL,
	"position" integer NOT NULL,
	"fingerprint" text NOT NULL,
	"attempt" uuid NOT NULL,
	"object_id" uuid,
	"outcome" jsonb,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "idempotency_keys_once" PRIMARY KEY("user_id","key_hash","position")
);
--> statement-breakpoint
CREATE TABLE "mail_outbox" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"recipient" text NOT NULL,
	"subject" text NOT NULL,
	"body" text NOT NULL,
	"bulk" boolean DEFAULT false NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"next_attempt_at" timestamp with time zone DEFAULT now() NOT NULL,
	"expires_at" timestamp with time zone NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "assessment_responses" (
	"assessment_id" uuid PRIMARY KEY NOT NULL,
	"answers" jsonb NOT NULL,
	"mismatches" integer DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE TABLE "assessment_rounds" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"instrument_version_id" uuid NOT NULL,
	"kind" text NOT NULL,
	"title" text NOT NULL,
	"due_on" date,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "assessment_rounds_in_cohort" UNIQUE("cohort_id","id"),
	CONSTRAINT "assessment_rounds_kind" CHECK ("assessment_rounds"."kind" in ('SELF', 'CHILDREN'))
);
--> statement-breakpoint
CREATE TABLE "assessments" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"round_id" uuid NOT NULL,
	"enrollment_id" uuid NOT NULL,
	"classroom_id" uuid,
	"submitted_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "assessments_once" UNIQUE NULLS NOT DISTINCT("enrollment_id","round_id","classroom_id")
);
--> statement-breakpoint
CREATE TABLE "instrument_versions" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"instrument_id" uuid NOT NULL,
	"number" integer NOT NULL,
	"questions" jsonb NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "instrument_versions_number" UNIQUE("instrument_id","number")
);
--> statement-breakpoint
CREATE TABLE "instruments" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"name" text NOT NULL,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "coached_observations" (
	"session_id" uuid NOT NULL,
	"observation_id" uuid NOT NULL,
	CONSTRAINT "coached_observations_once" PRIMARY KEY("session_id","observation_id")
);
--> statement-breakpoint
CREATE TABLE "coaching_sessions" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"mentor_id" uuid NOT NULL,
	"coach_id" uuid NOT NULL,
	"starts_at" timestamp with time zone NOT NULL,
	"minutes" integer NOT NULL,
	"notes" text,
	"attendance" text,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "coaching_sessions_attendance" CHECK ("coaching_sessions"."attendance" in ('ATTENDED', 'MISSED', 'EXCUSED')),
	CONSTRAINT "coaching_sessions_minutes" CHECK ("coaching_sessions"."minutes" > 0)
);
--> statement-breakpoint
CREATE TABLE "cohort_centers" (
	"cohort_id" uuid NOT NULL,
	"center_id" uuid NOT NULL,
	CONSTRAINT "cohort_centers_once" PRIMARY KEY("cohort_id","center_id")
);
--> statement-breakpoint
CREATE TABLE "cohorts" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"code" text NOT NULL,
	"name" text NOT NULL,
	"starts_on" date NOT NULL,
	"ends_on" date,
	"time_zone" text DEFAULT 'UTC' NOT NULL,
	"teachers_see_observations" boolean DEFAULT false NOT NULL,
	"mentors_export_reports" boolean DEFAULT false NOT NULL,
	"enroll_existing_accounts" boolean DEFAULT false NOT NULL,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "cohorts_dates" CHECK ("cohorts"."ends_on" >= "cohorts"."starts_on")
);
--> statement-breakpoint
CREATE TABLE "enrollments" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"user_id" uuid NOT NULL,
	"roles" text[] NOT NULL,
	"active" boolean DEFAULT true NOT NULL,
	"center_id" uuid,
	"district_id" uuid,
	"team_id" uuid,
	"assigned_pathway_id" uuid,
	"pathway_id" uuid,
	"completion" double precision,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "enrollments_once" UNIQUE("user_id","cohort_id"),
	CONSTRAINT "enrollments_in_cohort" UNIQUE("cohort_id","id"),
	CONSTRAINT "enrollments_roles" CHECK (cardinality("enrollments"."roles") > 0 and "enrollments"."roles" <@ array['TEACHER', 'MENTOR', 'CENTER_LEADER', 'DISTRICT_LEADER']),
	CONSTRAINT "enrollments_district_leader_has_district" CHECK ("enrollments"."district_id" is not null or not 'DISTRICT_LEADER' = any("enrollments"."roles")),
	CONSTRAINT "enrollments_others_have_center" CHECK ("enrollments"."center_id" is not null or "enrollments"."roles" <@ array['DISTRICT_LEADER'])
);
--> statement-breakpoint
CREATE TABLE "invited_enrollments" (
	"id" uuid PRIMARY KEY NOT NULL,
	"cohort_id" uuid NOT NULL,
	"roles" text[] NOT NULL,
	"leads" boolean NOT NULL,
	"center_id" uuid,
	"district_id" uuid,
	"led_center_ids" uuid[] NOT NULL
);
--> statement-breakpoint
CREATE TABLE "led_centers" (
	"enrollment_id" uuid NOT NULL,
	"cohort_id" uuid NOT NULL,
	"center_id" uuid NOT NULL,
	CONSTRAINT "led_centers_once" PRIMARY KEY("enrollment_id","center_id")
);
--> statement-breakpoint
CREATE TABLE "teaching_assignments" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"enrollment_id" uuid NOT NULL,
	"classroom_id" uuid NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "teaching_assignments_once" UNIQUE("enrollment_id","classroom_id")
);
--> statement-breakpoint
CREATE TABLE "teams" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"center_id" uuid NOT NULL,
	"name" text NOT NULL,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "teams_in_cohort" UNIQUE("cohort_id","id")
);
--> statement-breakpoint
CREATE TABLE "import_rows" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"import_id" uuid NOT NULL,
	"number" integer NOT NULL,
	"file" text,
	"number_in_file" integer NOT NULL,
	"kind" text,
	"values" jsonb NOT NULL,
	"status" text NOT NULL,
	"messages" text[] NOT NULL,
	"left_out" boolean DEFAULT false NOT NULL,
	CONSTRAINT "import_rows_once" UNIQUE("import_id","number")
);
--> statement-breakpoint
CREATE TABLE "imports" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"created_by_id" uuid NOT NULL,
	"kind" text NOT NULL,
	"file_name" text NOT NULL,
	"labels" jsonb NOT NULL,
	"date_order" text,
	"notices" text[] NOT NULL,
	"counts" jsonb NOT NULL,
	"result" jsonb,
	"committed_at" timestamp with time zone,
	"expires_at" timestamp with time zone DEFAULT now() + interval '24 hours' NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "activities" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"pathway_id" uuid NOT NULL,
	"kind" text NOT NULL,
	"title" text NOT NULL,
	"description" text,
	"weight" double precision NOT NULL,
	"position" integer NOT NULL,
	"course_code" text,
	"url" text,
	"round_id" uuid,
	"required_count" integer,
	"prerequisites" jsonb DEFAULT '[]'::jsonb NOT NULL,
	"release_on" date,
	"delay_after_id" uuid,
	"delay_days" integer,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "activities_in_cohort" UNIQUE("cohort_id","id"),
	CONSTRAINT "activities_in_pathway" UNIQUE("pathway_id","id"),
	CONSTRAINT "activities_kind" CHECK ("activities"."kind" in ('EXTERNAL_COURSE', 'ASSESSMENT_ROUND', 'COACHING_ATTENDANCE', 'OBSERVATIONS')),
	CONSTRAINT "activities_weight" CHECK ("activities"."weight" >= 0),
	CONSTRAINT "activities_has_round" CHECK (("activities"."kind" = 'ASSESSMENT_ROUND') = ("activities"."round_id" is not null)),
	CONSTRAINT "activities_has_count" CHECK (("activities"."kind" in ('COACHING_ATTENDANCE', 'OBSERVATIONS')) = coalesce("activities"."required_count" > 0, false)),
	CONSTRAINT "activities_delay" CHECK (("activities"."delay_after_id" is null) = ("activities"."delay_days" is null))
);
--> statement-breakpoint
CREATE TABLE "activity_overrides" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"enrollment_id" uuid NOT NULL,
	"activity_id" uuid NOT NULL,
	"kind" text NOT NULL,
	"lifts_prerequisites" boolean NOT NULL,
	"reason" text NOT NULL,
	"applied_by_id" uuid NOT NULL,
	"revoked_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "activity_overrides_kind" CHECK ("activity_overrides"."kind" in ('EXEMPT', 'UNLOCK'))
);
--> statement-breakpoint
CREATE TABLE "activity_progress" (
	"enrollment_id" uuid NOT NULL,
	"activity_id" uuid NOT NULL,
	"reported" double precision DEFAULT 0 NOT NULL,
	"exempt" boolean DEFAULT false NOT NULL,
	"dates_lifted" boolean DEFAULT false NOT NULL,
	"prerequisites_lifted" boolean DEFAULT false NOT NULL,
	"completion" double precision DEFAULT 0 NOT NULL,
	"completed_at" timestamp with time zone,
	CONSTRAINT "activity_progress_once" PRIMARY KEY("enrollment_id","activity_id"),
	CONSTRAINT "activity_progress_range" CHECK ("activity_progress"."reported" between 0 and 100 and "activity_progress"."completion" between 0 and 100)
);
--> statement-breakpoint
CREATE TABLE "completion_changes" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"enrollment_id" uuid NOT NULL,
	"activity_id" uuid NOT NULL,
	"completion" double precision NOT NULL,
	"at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "pathways" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"name" text NOT NULL,
	"description" text,
	"default_for" text[] NOT NULL,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "pathways_in_cohort" UNIQUE("cohort_id","id"),
	CONSTRAINT "pathways_default_for" CHECK ("pathways"."default_for" <@ array['TEACHER', 'MENTOR', 'CENTER_LEADER', 'DISTRICT_LEADER'])
);
--> statement-breakpoint
CREATE TABLE "observation_forms" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"title" text NOT NULL,
	"questions" jsonb NOT NULL,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "observation_forms_in_cohort" UNIQUE("cohort_id","id")
);
--> statement-breakpoint
CREATE TABLE "observations" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"cohort_id" uuid NOT NULL,
	"mentor_id" uuid NOT NULL,
	"teacher_id" uuid NOT NULL,
	"form_id" uuid,
	"observed_on" date NOT NULL,
	"answers" jsonb NOT NULL,
	"notes" text,
	"submitted_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "observations_of_another" CHECK ("observations"."mentor_id" <> "observations"."teacher_id")
);
--> statement-breakpoint
CREATE TABLE "centers" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"district_id" uuid,
	"name" text NOT NULL,
	"code" text,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "centers_in_district" UNIQUE("district_id","id")
);
--> statement-breakpoint
CREATE TABLE "children" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"classroom_id" uuid NOT NULL,
	"name" text NOT NULL,
	"birth_date" date,
	"local_id" text,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "classrooms" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"center_id" uuid NOT NULL,
	"name" text NOT NULL,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "districts" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"name" text NOT NULL,
	"archived_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "billing_overrides" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"student_id" uuid NOT NULL,
	"method" text NOT NULL,
	CONSTRAINT "billing_overrides_once" UNIQUE("student_id"),
	CONSTRAINT "billing_overrides_method" CHECK ("billing_overrides"."method" in ('CARD', 'E_TRANSFER', 'COMP'))
);
--> statement-breakpoint
CREATE TABLE "payments" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"booking_id" uuid NOT NULL,
	"offering_id" uuid NOT NULL,
	"instructor_id" uuid NOT NULL,
	"student_id" uuid NOT NULL,
	"method" text NOT NULL,
	"status" text NOT NULL,
	"amount" integer NOT NULL,
	"currency" text NOT NULL,
	"lesson_price" integer,
	"settled_at" timestamp with time zone,
	"refunded" integer DEFAULT 0 NOT NULL,
	"refund_due" integer DEFAULT 0 NOT NULL,
	"checkout_id" text,
	"checkout_url" text,
	"checkout_expires_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "payments_booking" UNIQUE("booking_id"),
	CONSTRAINT "payments_checkout" UNIQUE("checkout_id"),
	CONSTRAINT "payments_method" CHECK ("payments"."method" in ('CARD', 'E_TRANSFER', 'COMP')),
	CONSTRAINT "payments_status" CHECK ("payments"."status" in ('PENDING', 'SETTLED', 'CANCELLED', 'EXPIRED', 'REFUNDED')),
	CONSTRAINT "payments_amount" CHECK ("payments"."refunded" >= 0 and "payments"."refund_due" between 0 and "payments"."amount" - "payments"."refunded")
);
--> statement-breakpoint
CREATE TABLE "studio_settings" (
	"singleton" boolean PRIMARY KEY DEFAULT true NOT NULL,
	"currency" text DEFAULT 'CAD' NOT NULL,
	"time_zone" text DEFAULT 'UTC' NOT NULL,
	"default_billing_method" text DEFAULT 'E_TRANSFER' NOT NULL,
	"e_transfer_instructions" text DEFAULT '' NOT NULL,
	"checkout_return_url" text,
	CONSTRAINT "studio_settings_singleton" CHECK ("studio_settings"."singleton"),
	CONSTRAINT "studio_settings_method" CHECK ("studio_settings"."default_billing_method" in ('CARD', 'E_TRANSFER', 'COMP'))
);
--> statement-breakpoint
CREATE TABLE "bookings" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"offering_id" uuid NOT NULL,
	"instructor_id" uuid NOT NULL,
	"student_id" uuid NOT NULL,
	"kind" text NOT NULL,
	"cancelled_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "bookings_kind" CHECK ("bookings"."kind" in ('SINGLE', 'WEEKLY', 'CLASS'))
);
--> statement-breakpoint
CREATE TABLE "intake_answers" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"booking_id" uuid NOT NULL,
	"question_id" uuid,
	"position" integer NOT NULL,
	"prompt" text NOT NULL,
	"value" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "lessons" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"booking_id" uuid NOT NULL,
	"offering_id" uuid NOT NULL,
	"instructor_id" uuid NOT NULL,
	"student_id" uuid NOT NULL,
	"class_meeting_id" uuid,
	"starts_at" timestamp with time zone NOT NULL,
	"ends_at" timestamp with time zone NOT NULL,
	"status" text DEFAULT 'PENDING' NOT NULL,
	CONSTRAINT "lessons_status" CHECK ("lessons"."status" in ('PENDING', 'CONFIRMED', 'CANCELLED'))
);
--> statement-breakpoint
CREATE TABLE "availabilities" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"instructor_id" uuid NOT NULL,
	"starts_at" timestamp with time zone,
	"ends_at" timestamp with time zone,
	"weekday" integer,
	"start_time" text,
	"end_time" text,
	"time_zone" text,
	"first_day" date,
	"last_day" date,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "availabilities_single_or_weekly" CHECK ((num_nonnulls("availabilities"."starts_at", "availabilities"."ends_at"), num_nonnulls("availabilities"."weekday", "availabilities"."start_time", "availabilities"."end_time", "availabilities"."time_zone")) in ((2, 0), (0, 4)))
);
--> statement-breakpoint
CREATE TABLE "reserved_times" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"user_id" uuid NOT NULL,
	"starts_at" timestamp with time zone NOT NULL,
	"ends_at" timestamp with time zone NOT NULL,
	"lesson_id" uuid,
	"class_meeting_id" uuid,
	CONSTRAINT "reserved_times_class_meeting" UNIQUE("class_meeting_id"),
	CONSTRAINT "reserved_times_forwards" CHECK ("reserved_times"."starts_at" < "reserved_times"."ends_at")
);
--> statement-breakpoint
CREATE TABLE "withheld_capabilities" (
	"user_id" uuid NOT NULL,
	"role" text NOT NULL,
	"capability" text NOT NULL,
	CONSTRAINT "withheld_capabilities_once" PRIMARY KEY("user_id","role","capability")
);
--> statement-breakpoint
CREATE TABLE "class_meetings" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"offering_id" uuid NOT NULL,
	"starts_at" timestamp with time zone NOT NULL,
	"ends_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "intake_questions" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"offering_id" uuid NOT NULL,
	"prompt" text NOT NULL,
	"required" boolean DEFAULT false NOT NULL,
	"choices" text[] DEFAULT '{}' NOT NULL,
	"position" integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE "offerings" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"instructor_id" uuid NOT NULL,
	"kind" text NOT NULL,
	"title" text NOT NULL,
	"description" text DEFAULT '' NOT NULL,
	"minutes" integer NOT NULL,
	"price" integer NOT NULL,
	"currency" text NOT NULL,
	"capacity" integer,
	"seats_taken" integer DEFAULT 0 NOT NULL,
	"published" boolean DEFAULT true NOT NULL,
	"created_at" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
	CONSTRAINT "offerings_kind" CHECK ("offerings"."kind" in ('PRIVATE_LESSON', 'GROUP_CLASS')),
	CONSTRAINT "offerings_amounts" CHECK ("offerings"."minutes" > 0 and "offerings"."price" >= 0),
	CONSTRAINT "offerings_class_capacity" CHECK (("offerings"."kind" = 'GROUP_CLASS') = ("offerings"."capacity" is not null)),
	CONSTRAINT "offerings_not_overfilled" CHECK ("offerings"."seats_taken" <= "offerings"."capacity")
);
--> statement-breakpoint
CREATE TABLE "stripe_credentials" (
	"singleton" boolean PRIMARY KEY DEFAULT true NOT NULL,
	"encrypted" text NOT NULL,
	CONSTRAINT "stripe_credentials_singleton" CHECK ("stripe_credentials"."singleton")
);
--> statement-breakpoint
ALTER TABLE "api_keys" ADD CONSTRAINT "api_keys_maker_id_users_id_fk" FOREIGN KEY ("maker_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "invitations" ADD CONSTRAINT "invitations_invited_by_id_users_id_fk" FOREIGN KEY ("invited_by_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "invitations" ADD CONSTRAINT "invitations_accepted_by_id_users_id_fk" FOREIGN KEY ("accepted_by_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "mailed_links" ADD CONSTRAINT "mailed_links_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "policies" ADD CONSTRAINT "policies_current_version_id_policy_versions_id_fk" FOREIGN KEY ("current_version_id") REFERENCES "public"."policy_versions"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "policy_acceptances" ADD CONSTRAINT "policy_acceptances_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "policy_acceptances" ADD CONSTRAINT "policy_acceptances_version_id_policy_versions_id_fk" FOREIGN KEY ("version_id") REFERENCES "public"."policy_versions"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "policy_versions" ADD CONSTRAINT "policy_versions_policy_id_policies_id_fk" FOREIGN KEY ("policy_id") REFERENCES "public"."policies"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "provider_links" ADD CONSTRAINT "provider_links_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "passwords" ADD CONSTRAINT "passwords_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "refresh_tokens" ADD CONSTRAINT "refresh_tokens_sign_in_id_sign_ins_id_fk" FOREIGN KEY ("sign_in_id") REFERENCES "public"."sign_ins"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "sign_ins" ADD CONSTRAINT "sign_ins_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "capability_overrides" ADD CONSTRAINT "capability_overrides_role_held" FOREIGN KEY ("user_id","role") REFERENCES "public"."user_roles"("user_id","role") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "user_roles" ADD CONSTRAINT "user_roles_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "contact_images" ADD CONSTRAINT "contact_images_record_id_contact_records_id_fk" FOREIGN KEY ("record_id") REFERENCES "public"."contact_records"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "contact_links" ADD CONSTRAINT "contact_links_from_id_contact_records_id_fk" FOREIGN KEY ("from_id") REFERENCES "public"."contact_records"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "contact_links" ADD CONSTRAINT "contact_links_to_id_contact_records_id_fk" FOREIGN KEY ("to_id") REFERENCES "public"."contact_records"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "contact_records" ADD CONSTRAINT "contact_records_author_id_users_id_fk" FOREIGN KEY ("author_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "record_shares" ADD CONSTRAINT "record_shares_record_id_contact_records_id_fk" FOREIGN KEY ("record_id") REFERENCES "public"."contact_records"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "record_shares" ADD CONSTRAINT "record_shares_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "record_shares" ADD CONSTRAINT "record_shares_shared_by_id_users_id_fk" FOREIGN KEY ("shared_by_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "workspace_members" ADD CONSTRAINT "workspace_members_workspace_id_workspaces_id_fk" FOREIGN KEY ("workspace_id") REFERENCES "public"."workspaces"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "workspace_members" ADD CONSTRAINT "workspace_members_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "workspace_records" ADD CONSTRAINT "workspace_records_workspace_id_workspaces_id_fk" FOREIGN KEY ("workspace_id") REFERENCES "public"."workspaces"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "workspace_records" ADD CONSTRAINT "workspace_records_record_id_contact_records_id_fk" FOREIGN KEY ("record_id") REFERENCES "public"."contact_records"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "idempotency_keys" ADD CONSTRAINT "idempotency_keys_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "assessment_responses" ADD CONSTRAINT "assessment_responses_assessment_id_assessments_id_fk" FOREIGN KEY ("assessment_id") REFERENCES "public"."assessments"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "assessment_rounds" ADD CONSTRAINT "assessment_rounds_cohort_id_cohorts_id_fk" FOREIGN KEY ("cohort_id") REFERENCES "public"."cohorts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "assessment_rounds" ADD CONSTRAINT "assessment_rounds_version" FOREIGN KEY ("instrument_version_id") REFERENCES "public"."instrument_versions"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "assessments" ADD CONSTRAINT "assessments_classroom_id_classrooms_id_fk" FOREIGN KEY ("classroom_id") REFERENCES "public"."classrooms"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "assessments" ADD CONSTRAINT "assessments_round" FOREIGN KEY ("cohort_id","round_id") REFERENCES "public"."assessment_rounds"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "assessments" ADD CONSTRAINT "assessments_enrollment" FOREIGN KEY ("cohort_id","enrollment_id") REFERENCES "public"."enrollments"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "instrument_versions" ADD CONSTRAINT "instrument_versions_instrument_id_instruments_id_fk" FOREIGN KEY ("instrument_id") REFERENCES "public"."instruments"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "coached_observations" ADD CONSTRAINT "coached_observations_session_id_coaching_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."coaching_sessions"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "coached_observations" ADD CONSTRAINT "coached_observations_observation" FOREIGN KEY ("observation_id") REFERENCES "public"."observations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "coaching_sessions" ADD CONSTRAINT "coaching_sessions_coach_id_users_id_fk" FOREIGN KEY ("coach_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "coaching_sessions" ADD CONSTRAINT "coaching_sessions_mentor_in_cohort" FOREIGN KEY ("cohort_id","mentor_id") REFERENCES "public"."enrollments"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "cohort_centers" ADD CONSTRAINT "cohort_centers_cohort_id_cohorts_id_fk" FOREIGN KEY ("cohort_id") REFERENCES "public"."cohorts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "cohort_centers" ADD CONSTRAINT "cohort_centers_center_id_centers_id_fk" FOREIGN KEY ("center_id") REFERENCES "public"."centers"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "enrollments" ADD CONSTRAINT "enrollments_cohort_id_cohorts_id_fk" FOREIGN KEY ("cohort_id") REFERENCES "public"."cohorts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "enrollments" ADD CONSTRAINT "enrollments_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "enrollments" ADD CONSTRAINT "enrollments_district_id_districts_id_fk" FOREIGN KEY ("district_id") REFERENCES "public"."districts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "enrollments" ADD CONSTRAINT "enrollments_center_in_cohort" FOREIGN KEY ("cohort_id","center_id") REFERENCES "public"."cohort_centers"("cohort_id","center_id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "enrollments" ADD CONSTRAINT "enrollments_center_in_district" FOREIGN KEY ("district_id","center_id") REFERENCES "public"."centers"("district_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "enrollments" ADD CONSTRAINT "enrollments_team_in_cohort" FOREIGN KEY ("cohort_id","team_id") REFERENCES "public"."teams"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "invited_enrollments" ADD CONSTRAINT "invited_enrollments_id_invitations_id_fk" FOREIGN KEY ("id") REFERENCES "public"."invitations"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "invited_enrollments" ADD CONSTRAINT "invited_enrollments_cohort_id_cohorts_id_fk" FOREIGN KEY ("cohort_id") REFERENCES "public"."cohorts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "invited_enrollments" ADD CONSTRAINT "invited_enrollments_center_id_centers_id_fk" FOREIGN KEY ("center_id") REFERENCES "public"."centers"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "invited_enrollments" ADD CONSTRAINT "invited_enrollments_district_id_districts_id_fk" FOREIGN KEY ("district_id") REFERENCES "public"."districts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "led_centers" ADD CONSTRAINT "led_centers_enrollment" FOREIGN KEY ("cohort_id","enrollment_id") REFERENCES "public"."enrollments"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "led_centers" ADD CONSTRAINT "led_centers_center_in_cohort" FOREIGN KEY ("cohort_id","center_id") REFERENCES "public"."cohort_centers"("cohort_id","center_id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "teaching_assignments" ADD CONSTRAINT "teaching_assignments_enrollment_id_enrollments_id_fk" FOREIGN KEY ("enrollment_id") REFERENCES "public"."enrollments"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "teaching_assignments" ADD CONSTRAINT "teaching_assignments_classroom_id_classrooms_id_fk" FOREIGN KEY ("classroom_id") REFERENCES "public"."classrooms"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "teams" ADD CONSTRAINT "teams_center_in_cohort" FOREIGN KEY ("cohort_id","center_id") REFERENCES "public"."cohort_centers"("cohort_id","center_id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "import_rows" ADD CONSTRAINT "import_rows_import_id_imports_id_fk" FOREIGN KEY ("import_id") REFERENCES "public"."imports"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "imports" ADD CONSTRAINT "imports_cohort_id_cohorts_id_fk" FOREIGN KEY ("cohort_id") REFERENCES "public"."cohorts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "imports" ADD CONSTRAINT "imports_created_by_id_users_id_fk" FOREIGN KEY ("created_by_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "activities" ADD CONSTRAINT "activities_pathway" FOREIGN KEY ("cohort_id","pathway_id") REFERENCES "public"."pathways"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "activities" ADD CONSTRAINT "activities_round" FOREIGN KEY ("cohort_id","round_id") REFERENCES "public"."assessment_rounds"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "activities" ADD CONSTRAINT "activities_delay_after" FOREIGN KEY ("pathway_id","delay_after_id") REFERENCES "public"."activities"("pathway_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "activity_overrides" ADD CONSTRAINT "activity_overrides_applied_by_id_users_id_fk" FOREIGN KEY ("applied_by_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "activity_overrides" ADD CONSTRAINT "activity_overrides_enrollment_in_cohort" FOREIGN KEY ("cohort_id","enrollment_id") REFERENCES "public"."enrollments"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "activity_overrides" ADD CONSTRAINT "activity_overrides_activity_in_cohort" FOREIGN KEY ("cohort_id","activity_id") REFERENCES "public"."activities"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "activity_progress" ADD CONSTRAINT "activity_progress_enrollment_id_enrollments_id_fk" FOREIGN KEY ("enrollment_id") REFERENCES "public"."enrollments"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "activity_progress" ADD CONSTRAINT "activity_progress_activity_id_activities_id_fk" FOREIGN KEY ("activity_id") REFERENCES "public"."activities"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "completion_changes" ADD CONSTRAINT "completion_changes_enrollment_id_enrollments_id_fk" FOREIGN KEY ("enrollment_id") REFERENCES "public"."enrollments"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "completion_changes" ADD CONSTRAINT "completion_changes_activity_id_activities_id_fk" FOREIGN KEY ("activity_id") REFERENCES "public"."activities"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "pathways" ADD CONSTRAINT "pathways_cohort_id_cohorts_id_fk" FOREIGN KEY ("cohort_id") REFERENCES "public"."cohorts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "observation_forms" ADD CONSTRAINT "observation_forms_cohort_id_cohorts_id_fk" FOREIGN KEY ("cohort_id") REFERENCES "public"."cohorts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "observations" ADD CONSTRAINT "observations_mentor_in_cohort" FOREIGN KEY ("cohort_id","mentor_id") REFERENCES "public"."enrollments"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "observations" ADD CONSTRAINT "observations_teacher_in_cohort" FOREIGN KEY ("cohort_id","teacher_id") REFERENCES "public"."enrollments"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "observations" ADD CONSTRAINT "observations_form_in_cohort" FOREIGN KEY ("cohort_id","form_id") REFERENCES "public"."observation_forms"("cohort_id","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "centers" ADD CONSTRAINT "centers_district_id_districts_id_fk" FOREIGN KEY ("district_id") REFERENCES "public"."districts"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "children" ADD CONSTRAINT "children_classroom_id_classrooms_id_fk" FOREIGN KEY ("classroom_id") REFERENCES "public"."classrooms"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "classrooms" ADD CONSTRAINT "classrooms_center_id_centers_id_fk" FOREIGN KEY ("center_id") REFERENCES "public"."centers"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "billing_overrides" ADD CONSTRAINT "billing_overrides_student_id_users_id_fk" FOREIGN KEY ("student_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "payments" ADD CONSTRAINT "payments_booking_id_bookings_id_fk" FOREIGN KEY ("booking_id") REFERENCES "public"."bookings"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "payments" ADD CONSTRAINT "payments_offering_id_offerings_id_fk" FOREIGN KEY ("offering_id") REFERENCES "public"."offerings"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "payments" ADD CONSTRAINT "payments_instructor_id_users_id_fk" FOREIGN KEY ("instructor_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "payments" ADD CONSTRAINT "payments_student_id_users_id_fk" FOREIGN KEY ("student_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "bookings" ADD CONSTRAINT "bookings_offering_id_offerings_id_fk" FOREIGN KEY ("offering_id") REFERENCES "public"."offerings"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "bookings" ADD CONSTRAINT "bookings_instructor_id_users_id_fk" FOREIGN KEY ("instructor_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "bookings" ADD CONSTRAINT "bookings_student_id_users_id_fk" FOREIGN KEY ("student_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "intake_answers" ADD CONSTRAINT "intake_answers_booking_id_bookings_id_fk" FOREIGN KEY ("booking_id") REFERENCES "public"."bookings"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "intake_answers" ADD CONSTRAINT "intake_answers_question_id_intake_questions_id_fk" FOREIGN KEY ("question_id") REFERENCES "public"."intake_questions"("id") ON DELETE set null ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "lessons" ADD CONSTRAINT "lessons_booking_id_bookings_id_fk" FOREIGN KEY ("booking_id") REFERENCES "public"."bookings"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "lessons" ADD CONSTRAINT "lessons_offering_id_offerings_id_fk" FOREIGN KEY ("offering_id") REFERENCES "public"."offerings"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "lessons" ADD CONSTRAINT "lessons_instructor_id_users_id_fk" FOREIGN KEY ("instructor_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "lessons" ADD CONSTRAINT "lessons_student_id_users_id_fk" FOREIGN KEY ("student_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "lessons" ADD CONSTRAINT "lessons_class_meeting_id_class_meetings_id_fk" FOREIGN KEY ("class_meeting_id") REFERENCES "public"."class_meetings"("id") ON DELETE set null ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "availabilities" ADD CONSTRAINT "availabilities_instructor_id_users_id_fk" FOREIGN KEY ("instructor_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "reserved_times" ADD CONSTRAINT "reserved_times_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "reserved_times" ADD CONSTRAINT "reserved_times_lesson_id_lessons_id_fk" FOREIGN KEY ("lesson_id") REFERENCES "public"."lessons"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "reserved_times" ADD CONSTRAINT "reserved_times_class_meeting_id_class_meetings_id_fk" FOREIGN KEY ("class_meeting_id") REFERENCES "public"."class_meetings"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "withheld_capabilities" ADD CONSTRAINT "withheld_capabilities_override" FOREIGN KEY ("user_id","role","capability") REFERENCES "public"."capability_overrides"("user_id","role","capability") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "class_meetings" ADD CONSTRAINT "class_meetings_offering_id_offerings_id_fk" FOREIGN KEY ("offering_id") REFERENCES "public"."offerings"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "intake_questions" ADD CONSTRAINT "intake_questions_offering_id_offerings_id_fk" FOREIGN KEY ("offering_id") REFERENCES "public"."offerings"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "offerings" ADD CONSTRAINT "offerings_instructor_id_users_id_fk" FOREIGN KEY ("instructor_id") REFERENCES "public"."users"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "invitations_order" ON "invitations" USING btree ("created_at","id");--> statement-breakpoint
CREATE INDEX "mailed_links_user" ON "mailed_links" USING btree ("user_id");--> statement-breakpoint
CREATE INDEX "policy_acceptances_user" ON "policy_acceptances" USING btree ("user_id");--> statement-breakpoint
CREATE INDEX "policy_acceptances_version" ON "policy_acceptances" USING btree ("version_id");--> statement-breakpoint
CREATE INDEX "policy_acceptances_booking" ON "policy_acceptances" USING btree ("booking_id");--> statement-breakpoint
CREATE INDEX "refresh_tokens_sign_in" ON "refresh_tokens" USING btree ("sign_in_id","used_at");--> statement-breakpoint
CREATE INDEX "sign_ins_user" ON "sign_ins" USING btree ("user_id");--> statement-breakpoint
CREATE INDEX "user_roles_holders" ON "user_roles" USING btree ("role","user_id");--> statement-breakpoint
CREATE INDEX "users_name" ON "users" USING btree ("name" collate "und-x-icu","id");--> statement-breakpoint
CREATE INDEX "audit_entries_at" ON "audit_entries" USING btree ("at","id");--> statement-breakpoint
CREATE INDEX "audit_entries_action" ON "audit_entries" USING btree ("action","at");--> statement-breakpoint
CREATE INDEX "audit_entries_actor" ON "audit_entries" USING btree ("actor_id","at");--> statement-breakpoint
CREATE INDEX "audit_entries_cohort" ON "audit_entries" USING btree ("cohort_id","at");--> statement-breakpoint
CREATE INDEX "contact_links_to" ON "contact_links" USING btree ("to_id","from_id");--> statement-breakpoint
CREATE INDEX "contact_records_author" ON "contact_records" USING btree ("author_id","kind");--> statement-breakpoint
CREATE INDEX "contact_records_in_workspaces" ON "contact_records" USING btree ("id") WHERE "contact_records"."visibility" = 'WORKSPACE';--> statement-breakpoint
CREATE INDEX "contact_records_not_private" ON "contact_records" USING btree ("id") WHERE "contact_records"."visibility" = 'WORKSPACE' or "contact_records"."visibility" = 'SHARED';--> statement-breakpoint
CREATE INDEX "record_shares_user" ON "record_shares" USING btree ("user_id","permission","record_id");--> statement-breakpoint
CREATE INDEX "workspace_members_user" ON "workspace_members" USING btree ("user_id","role","workspace_id");--> statement-breakpoint
CREATE INDEX "workspace_records_record" ON "workspace_records" USING btree ("record_id","workspace_id");--> statement-breakpoint
CREATE INDEX "idempotency_keys_age" ON "idempotency_keys" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "mail_outbox_due" ON "mail_outbox" USING btree ("bulk","next_attempt_at");--> statement-breakpoint
CREATE INDEX "assessments_round_order" ON "assessments" USING btree ("round_id","created_at","id");--> statement-breakpoint
CREATE INDEX "coached_observations_by_observation" ON "coached_observations" USING btree ("observation_id");--> statement-breakpoint
CREATE INDEX "coaching_sessions_mentor" ON "coaching_sessions" USING btree ("mentor_id");--> statement-breakpoint
CREATE INDEX "coaching_sessions_coach" ON "coaching_sessions" USING btree ("coach_id","starts_at","id");--> statement-breakpoint
CREATE INDEX "coaching_sessions_cohort_order" ON "coaching_sessions" USING btree ("cohort_id","starts_at","id");--> statement-breakpoint
CREATE INDEX "cohort_centers_center" ON "cohort_centers" USING btree ("center_id");--> statement-breakpoint
CREATE UNIQUE INDEX "cohorts_code" ON "cohorts" USING btree (lower("code"));--> statement-breakpoint
CREATE INDEX "enrollments_center" ON "enrollments" USING btree ("center_id","cohort_id","created_at","id");--> statement-breakpoint
CREATE INDEX "enrollments_district" ON "enrollments" USING btree ("district_id","cohort_id");--> statement-breakpoint
CREATE INDEX "enrollments_team" ON "enrollments" USING btree ("team_id");--> statement-breakpoint
CREATE INDEX "enrollments_cohort_order" ON "enrollments" USING btree ("cohort_id","created_at","id");--> statement-breakpoint
CREATE INDEX "enrollments_order" ON "enrollments" USING btree ("created_at","id");--> statement-breakpoint
CREATE INDEX "teaching_assignments_classroom" ON "teaching_assignments" USING btree ("classroom_id");--> statement-breakpoint
CREATE INDEX "imports_cohort" ON "imports" USING btree ("cohort_id","created_at");--> statement-breakpoint
CREATE UNIQUE INDEX "activities_round_once" ON "activities" USING btree ("round_id","pathway_id") WHERE "activities"."archived_at" is null;--> statement-breakpoint
CREATE UNIQUE INDEX "activities_course_once" ON "activities" USING btree ("course_code","pathway_id") WHERE "activities"."archived_at" is null;--> statement-breakpoint
CREATE UNIQUE INDEX "activity_overrides_once" ON "activity_overrides" USING btree ("enrollment_id","activity_id","kind") WHERE "activity_overrides"."revoked_at" is null;--> statement-breakpoint
CREATE INDEX "activity_overrides_enrollment" ON "activity_overrides" USING btree ("enrollment_id");--> statement-breakpoint
CREATE INDEX "activity_overrides_cohort" ON "activity_overrides" USING btree ("cohort_id","created_at","id");--> statement-breakpoint
CREATE INDEX "completion_changes_enrollment" ON "completion_changes" USING btree ("enrollment_id","at","id");--> statement-breakpoint
CREATE UNIQUE INDEX "pathways_default_teacher" ON "pathways" USING btree ("cohort_id") WHERE 'TEACHER' = any("pathways"."default_for") and "pathways"."archived_at" is null;--> statement-breakpoint
CREATE UNIQUE INDEX "pathways_default_mentor" ON "pathways" USING btree ("cohort_id") WHERE 'MENTOR' = any("pathways"."default_for") and "pathways"."archived_at" is null;--> statement-breakpoint
CREATE UNIQUE INDEX "pathways_default_center_leader" ON "pathways" USING btree ("cohort_id") WHERE 'CENTER_LEADER' = any("pathways"."default_for") and "pathways"."archived_at" is null;--> statement-breakpoint
CREATE UNIQUE INDEX "pathways_default_district_leader" ON "pathways" USING btree ("cohort_id") WHERE 'DISTRICT_LEADER' = any("pathways"."default_for") and "pathways"."archived_at" is null;--> statement-breakpoint
CREATE INDEX "observations_mentor" ON "observations" USING btree ("mentor_id");--> statement-breakpoint
CREATE INDEX "observations_teacher" ON "observations" USING btree ("teacher_id");--> statement-breakpoint
CREATE INDEX "observations_cohort_order" ON "observations" USING btree ("cohort_id","observed_on","id");--> statement-breakpoint
CREATE UNIQUE INDEX "centers_code" ON "centers" USING btree (lower("code"));--> statement-breakpoint
CREATE INDEX "children_classroom" ON "children" USING btree ("classroom_id");--> statement-breakpoint
CREATE INDEX "classrooms_center" ON "classrooms" USING btree ("center_id");--> statement-breakpoint
CREATE INDEX "payments_time" ON "payments" USING btree ("created_at","id");--> statement-breakpoint
CREATE INDEX "payments_instructor" ON "payments" USING btree ("instructor_id","created_at");--> statement-breakpoint
CREATE INDEX "payments_student" ON "payments" USING btree ("student_id","created_at");--> statement-breakpoint
CREATE INDEX "payments_open_checkouts" ON "payments" USING btree ("checkout_expires_at") WHERE "payments"."status" = 'PENDING';--> statement-breakpoint
CREATE UNIQUE INDEX "bookings_one_seat_each" ON "bookings" USING btree ("offering_id","student_id") WHERE "bookings"."kind" = 'CLASS' and "bookings"."cancelled_at" is null;--> statement-breakpoint
CREATE INDEX "bookings_offering" ON "bookings" USING btree ("offering_id");--> statement-breakpoint
CREATE INDEX "bookings_instructor" ON "bookings" USING btree ("instructor_id","created_at");--> statement-breakpoint
CREATE INDEX "bookings_student" ON "bookings" USING btree ("student_id","created_at");--> statement-breakpoint
CREATE INDEX "intake_answers_booking" ON "intake_answers" USING btree ("booking_id");--> statement-breakpoint
CREATE INDEX "intake_answers_question" ON "intake_answers" USING btree ("question_id");--> statement-breakpoint
CREATE INDEX "lessons_booking" ON "lessons" USING btree ("booking_id");--> statement-breakpoint
CREATE INDEX "lessons_offering" ON "lessons" USING btree ("offering_id");--> statement-breakpoint
CREATE INDEX "lessons_class_meeting" ON "lessons" USING btree ("class_meeting_id");--> statement-breakpoint
CREATE INDEX "lessons_time" ON "lessons" USING btree ("starts_at","id");--> statement-breakpoint
CREATE INDEX "lessons_instructor" ON "lessons" USING btree ("instructor_id","starts_at");--> statement-breakpoint
CREATE INDEX "lessons_student" ON "lessons" USING btree ("student_id","starts_at");--> statement-breakpoint
CREATE INDEX "availabilities_instructor" ON "availabilities" USING btree ("instructor_id","ends_at");--> statement-breakpoint
CREATE INDEX "reserved_times_lesson" ON "reserved_times" USING btree ("lesson_id");--> statement-breakpoint
CREATE INDEX "class_meetings_offering" ON "class_meetings" USING btree ("offering_id","starts_at");--> statement-breakpoint
CREATE INDEX "intake_questions_offering" ON "intake_questions" USING btree ("offering_id");--> statement-breakpoint
CREATE INDEX "offerings_instructor" ON "offerings" USING btree ("instructor_id");