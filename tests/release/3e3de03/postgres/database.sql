SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);


CREATE TABLE public.alert_events (
    id bigint NOT NULL,
    alert_id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    kind text NOT NULL,
    actor text,
    clinician_id bigint,
    destination_id bigint,
    assessment_id bigint,
    item text,
    value integer,
    detail text
);


CREATE SEQUENCE public.alert_events_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.alert_events_id_seq OWNED BY public.alert_events.id;


CREATE TABLE public.alerts (
    id bigint NOT NULL,
    patient_id bigint,
    kind text NOT NULL,
    urgency text NOT NULL,
    state text NOT NULL,
    step integer NOT NULL,
    escalate_at timestamp with time zone,
    raised_at timestamp with time zone NOT NULL,
    delivered_at timestamp with time zone,
    acknowledged_at timestamp with time zone,
    acknowledged_by text,
    resolved_at timestamp with time zone,
    resolved_by text,
    outcome text,
    note text
);


CREATE SEQUENCE public.alerts_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.alerts_id_seq OWNED BY public.alerts.id;


CREATE TABLE public.assessments (
    id bigint NOT NULL,
    patient_id bigint NOT NULL,
    schedule_id bigint,
    slot_day date,
    rater_id bigint,
    episode_id bigint,
    origin text NOT NULL,
    status text NOT NULL,
    instrument text NOT NULL,
    instrument_version text NOT NULL,
    recall text NOT NULL,
    language text,
    wording text,
    wording_digest text,
    due_at timestamp with time zone NOT NULL,
    sent_at timestamp with time zone,
    started_at timestamp with time zone,
    completed_at timestamp with time zone,
    expires_at timestamp with time zone,
    wake_at timestamp with time zone,
    current_item text,
    shown_at timestamp with time zone,
    shown_in bigint,
    copies integer NOT NULL,
    answers json NOT NULL,
    answer_log json NOT NULL,
    carried json NOT NULL,
    total integer,
    low integer,
    high integer,
    severity text,
    derived json NOT NULL,
    flags json NOT NULL
);


CREATE SEQUENCE public.assessments_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.assessments_id_seq OWNED BY public.assessments.id;


CREATE TABLE public.audit_log (
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    actor text NOT NULL,
    action text NOT NULL,
    patient_id bigint,
    detail text
);


CREATE SEQUENCE public.audit_log_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.audit_log_id_seq OWNED BY public.audit_log.id;


CREATE TABLE public.clinicians (
    id bigint NOT NULL,
    name text NOT NULL,
    name_key text,
    backup_id bigint,
    away boolean NOT NULL,
    admin boolean NOT NULL,
    language text NOT NULL,
    timezone text,
    scales json NOT NULL,
    digest_time time without time zone,
    next_digest_at timestamp with time zone,
    created_at timestamp with time zone NOT NULL,
    removed_at timestamp with time zone
);


CREATE SEQUENCE public.clinicians_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.clinicians_id_seq OWNED BY public.clinicians.id;


CREATE TABLE public.consents (
    id bigint NOT NULL,
    patient_id bigint NOT NULL,
    version text NOT NULL,
    language text NOT NULL,
    text text NOT NULL,
    given_at timestamp with time zone NOT NULL,
    withdrawn_at timestamp with time zone
);


CREATE SEQUENCE public.consents_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.consents_id_seq OWNED BY public.consents.id;


CREATE TABLE public.courses (
    id bigint NOT NULL,
    episode_id bigint NOT NULL,
    instrument text NOT NULL,
    recall text NOT NULL,
    measured boolean NOT NULL,
    baseline integer,
    previous integer,
    responded boolean NOT NULL,
    remitted boolean NOT NULL,
    relapsed boolean NOT NULL,
    worsened_at timestamp with time zone
);


CREATE SEQUENCE public.courses_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.courses_id_seq OWNED BY public.courses.id;


CREATE TABLE public.definitions (
    id bigint NOT NULL,
    instrument text NOT NULL,
    version text NOT NULL,
    content text NOT NULL,
    added_at timestamp with time zone NOT NULL
);


CREATE SEQUENCE public.definitions_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.definitions_id_seq OWNED BY public.definitions.id;


CREATE TABLE public.destinations (
    id bigint NOT NULL,
    clinician_id bigint,
    channel text NOT NULL,
    address text NOT NULL,
    is_group boolean NOT NULL,
    failure text
);


CREATE SEQUENCE public.destinations_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.destinations_id_seq OWNED BY public.destinations.id;


CREATE TABLE public.episodes (
    id bigint NOT NULL,
    patient_id bigint NOT NULL,
    started_at timestamp with time zone NOT NULL,
    ended_at timestamp with time zone,
    restarted boolean NOT NULL,
    note text,
    review_week integer,
    review_by timestamp with time zone
);


CREATE SEQUENCE public.episodes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.episodes_id_seq OWNED BY public.episodes.id;


CREATE TABLE public.inbox (
    id bigint NOT NULL,
    bot_id bigint NOT NULL,
    update_id bigint NOT NULL,
    fingerprint text NOT NULL,
    address text,
    payload json,
    received_at timestamp with time zone NOT NULL,
    handled_at timestamp with time zone,
    attempts integer NOT NULL,
    error text
);


CREATE SEQUENCE public.inbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.inbox_id_seq OWNED BY public.inbox.id;


CREATE TABLE public.leases (
    name text NOT NULL,
    holder text NOT NULL,
    until timestamp with time zone NOT NULL
);


CREATE TABLE public.loaded_wordings (
    id bigint NOT NULL,
    instrument text NOT NULL,
    language text NOT NULL,
    version integer NOT NULL,
    digest text NOT NULL,
    source text NOT NULL,
    loaded_at timestamp with time zone NOT NULL,
    retired_at timestamp with time zone
);


CREATE SEQUENCE public.loaded_wordings_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.loaded_wordings_id_seq OWNED BY public.loaded_wordings.id;


CREATE TABLE public.notices (
    id bigint NOT NULL,
    patient_id bigint NOT NULL,
    kinds json NOT NULL,
    text text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    held_for bigint
);


CREATE SEQUENCE public.notices_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.notices_id_seq OWNED BY public.notices.id;


CREATE TABLE public.options (
    key text NOT NULL,
    value json NOT NULL
);


CREATE TABLE public.outbox (
    id bigint NOT NULL,
    channel text NOT NULL,
    address text NOT NULL,
    priority integer NOT NULL,
    payload json NOT NULL,
    patient_id bigint,
    assessment_id bigint,
    alert_id bigint,
    alert_step integer,
    destination_id bigint,
    created_at timestamp with time zone NOT NULL,
    not_before timestamp with time zone,
    send_by timestamp with time zone,
    claimed_by text,
    attempts integer NOT NULL,
    done_at timestamp with time zone,
    outcome text,
    error text
);


CREATE SEQUENCE public.outbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.outbox_id_seq OWNED BY public.outbox.id;


CREATE TABLE public.patient_messages (
    id bigint NOT NULL,
    patient_id bigint NOT NULL,
    received_at timestamp with time zone NOT NULL,
    medium text NOT NULL,
    text text NOT NULL,
    edited boolean NOT NULL
);


CREATE SEQUENCE public.patient_messages_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.patient_messages_id_seq OWNED BY public.patient_messages.id;


CREATE TABLE public.patients (
    id bigint NOT NULL,
    code text NOT NULL,
    code_key text NOT NULL,
    clinician_id bigint NOT NULL,
    state text NOT NULL,
    language text,
    timezone text,
    country text,
    phone text,
    protocol text,
    quiet_from time without time zone NOT NULL,
    quiet_until time without time zone NOT NULL,
    channel text,
    address text,
    notify_url text,
    asked_for_zone boolean NOT NULL,
    created_at timestamp with time zone NOT NULL,
    joined_at timestamp with time zone,
    blocked_at timestamp with time zone,
    erasure_requested_at timestamp with time zone,
    stepped_up_at timestamp with time zone,
    missed_in_row integer NOT NULL,
    last_answers_suicidal boolean NOT NULL,
    latest_instrument text,
    latest_total integer,
    latest_share double precision,
    latest_at timestamp with time zone,
    baseline_total integer,
    standing text
);


CREATE SEQUENCE public.patients_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.patients_id_seq OWNED BY public.patients.id;


CREATE TABLE public.schedules (
    id bigint NOT NULL,
    patient_id bigint NOT NULL,
    instrument text NOT NULL,
    rule text NOT NULL,
    recall text NOT NULL,
    replaces text,
    protocol text,
    seed integer NOT NULL,
    start date NOT NULL,
    "end" date,
    count integer,
    opened integer NOT NULL,
    next_day date,
    next_index integer NOT NULL,
    next_due_at timestamp with time zone,
    created_at timestamp with time zone NOT NULL,
    removed_at timestamp with time zone
);


CREATE SEQUENCE public.schedules_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.schedules_id_seq OWNED BY public.schedules.id;


CREATE TABLE public.tokens (
    id bigint NOT NULL,
    digest text NOT NULL,
    kind text NOT NULL,
    label text,
    patient_id bigint,
    clinician_id bigint,
    alert_id bigint,
    created_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone
);


CREATE SEQUENCE public.tokens_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER SEQUENCE public.tokens_id_seq OWNED BY public.tokens.id;


CREATE TABLE public.wording_texts (
    digest text NOT NULL,
    content json NOT NULL
);


ALTER TABLE ONLY public.alert_events ALTER COLUMN id SET DEFAULT nextval('public.alert_events_id_seq'::regclass);


ALTER TABLE ONLY public.alerts ALTER COLUMN id SET DEFAULT nextval('public.alerts_id_seq'::regclass);


ALTER TABLE ONLY public.assessments ALTER COLUMN id SET DEFAULT nextval('public.assessments_id_seq'::regclass);


ALTER TABLE ONLY public.audit_log ALTER COLUMN id SET DEFAULT nextval('public.audit_log_id_seq'::regclass);


ALTER TABLE ONLY public.clinicians ALTER COLUMN id SET DEFAULT nextval('public.clinicians_id_seq'::regclass);


ALTER TABLE ONLY public.consents ALTER COLUMN id SET DEFAULT nextval('public.consents_id_seq'::regclass);


ALTER TABLE ONLY public.courses ALTER COLUMN id SET DEFAULT nextval('public.courses_id_seq'::regclass);


ALTER TABLE ONLY public.definitions ALTER COLUMN id SET DEFAULT nextval('public.definitions_id_seq'::regclass);


ALTER TABLE ONLY public.destinations ALTER COLUMN id SET DEFAULT nextval('public.destinations_id_seq'::regclass);


ALTER TABLE ONLY public.episodes ALTER COLUMN id SET DEFAULT nextval('public.episodes_id_seq'::regclass);


ALTER TABLE ONLY public.inbox ALTER COLUMN id SET DEFAULT nextval('public.inbox_id_seq'::regclass);


ALTER TABLE ONLY public.loaded_wordings ALTER COLUMN id SET DEFAULT nextval('public.loaded_wordings_id_seq'::regclass);


ALTER TABLE ONLY public.notices ALTER COLUMN id SET DEFAULT nextval('public.notices_id_seq'::regclass);


ALTER TABLE ONLY public.outbox ALTER COLUMN id SET DEFAULT nextval('public.outbox_id_seq'::regclass);


ALTER TABLE ONLY public.patient_messages ALTER COLUMN id SET DEFAULT nextval('public.patient_messages_id_seq'::regclass);


ALTER TABLE ONLY public.patients ALTER COLUMN id SET DEFAULT nextval('public.patients_id_seq'::regclass);


ALTER TABLE ONLY public.schedules ALTER COLUMN id SET DEFAULT nextval('public.schedules_id_seq'::regclass);


ALTER TABLE ONLY public.tokens ALTER COLUMN id SET DEFAULT nextval('public.tokens_id_seq'::regclass);


INSERT INTO public.alembic_version VALUES ('0001');


INSERT INTO public.alert_events VALUES (1, 1, '2027-01-04 12:00:03.41576+00', 'answer', NULL, NULL, NULL, 1, '9', 1, NULL);
INSERT INTO public.alert_events VALUES (2, 1, '2027-01-04 12:00:03.604489+00', 'delivered', 'Dr Ada', 1, 1, NULL, NULL, NULL, 'Telegram');
INSERT INTO public.alert_events VALUES (3, 1, '2027-01-04 12:00:03.815601+00', 'acknowledged', 'Dr Ada', 1, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.alert_events VALUES (4, 1, '2027-01-04 12:00:03.815601+00', 'resolved', 'Dr Ada', 1, NULL, NULL, NULL, NULL, 'contacted: Seen today');
INSERT INTO public.alert_events VALUES (5, 2, '2027-01-11 12:00:06.421587+00', 'text', NULL, NULL, NULL, NULL, NULL, NULL, 'The tablets make me dizzy');
INSERT INTO public.alert_events VALUES (6, 2, '2027-01-11 12:00:06.483744+00', 'delivered', 'Dr Bo', 2, 2, NULL, NULL, NULL, 'json');
INSERT INTO public.alert_events VALUES (7, 2, '2027-01-11 12:00:06.643194+00', 'acknowledged', 'Dr Bo', 2, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.alert_events VALUES (8, 3, '2027-01-11 12:00:08.345346+00', 'answer', NULL, NULL, NULL, 5, '12', 2, NULL);
INSERT INTO public.alert_events VALUES (9, 3, '2027-01-11 12:00:08.448005+00', 'delivered', 'Dr Ada', 1, 1, NULL, NULL, NULL, 'Telegram');


INSERT INTO public.alerts VALUES (1, 1, 'suicidal-ideation', 'review', 'resolved', 0, NULL, '2027-01-04 12:00:03.41576+00', '2027-01-04 12:00:03.604489+00', '2027-01-04 12:00:03.815601+00', 'Dr Ada', '2027-01-04 12:00:03.815601+00', 'Dr Ada', 'contacted', 'Seen today');
INSERT INTO public.alerts VALUES (2, 2, 'message', 'review', 'acknowledged', 0, NULL, '2027-01-11 12:00:06.421587+00', '2027-01-11 12:00:06.483744+00', '2027-01-11 12:00:06.643194+00', 'Dr Bo', NULL, NULL, NULL, NULL);
INSERT INTO public.alerts VALUES (3, 1, 'suicidal-ideation', 'urgent', 'delivered', 0, '2027-01-11 12:15:08.345346+00', '2027-01-11 12:00:08.345346+00', '2027-01-11 12:00:08.448005+00', NULL, NULL, NULL, NULL, NULL, NULL);


INSERT INTO public.assessments VALUES (1, 1, NULL, NULL, NULL, 1, 'clinic', 'complete', 'phq-9', '1', 'standard', 'en', 'loaded phq-9 v1', 'a2123e581999a68ba15a80243c70e596', '2027-01-04 12:00:02.653766+00', '2027-01-04 12:00:02.753783+00', '2027-01-04 12:00:02.766418+00', '2027-01-04 12:00:03.41576+00', NULL, NULL, NULL, '2027-01-04 12:00:03.344316+00', 4, 0, '{"1": 3, "2": 3, "3": 3, "4": 3, "5": 2, "6": 2, "7": 2, "8": 1, "9": 1}', '[["1", 3, "2027-01-04T12:00:02.921+00:00"], ["2", 3, "2027-01-04T12:00:03.002+00:00"], ["3", 3, "2027-01-04T12:00:03.064+00:00"], ["4", 3, "2027-01-04T12:00:03.121+00:00"], ["5", 2, "2027-01-04T12:00:03.173+00:00"], ["6", 2, "2027-01-04T12:00:03.226+00:00"], ["7", 2, "2027-01-04T12:00:03.288+00:00"], ["8", 1, "2027-01-04T12:00:03.344+00:00"], ["9", 1, "2027-01-04T12:00:03.415+00:00"]]', '[]', 20, 20, 20, 'severe', '{}', '["suicidal-ideation", "too-fast"]');
INSERT INTO public.assessments VALUES (2, 1, NULL, NULL, NULL, 1, 'clinic', 'complete', 'gad-7', '1', 'standard', 'en', 'definition file', '76a13aa891094a4ecc393ad8a2492d7d', '2027-01-04 12:00:03.982914+00', '2027-01-04 12:00:04.163051+00', '2027-01-04 12:00:04.166267+00', '2027-01-04 12:00:04.606426+00', NULL, NULL, NULL, '2027-01-04 12:00:04.549856+00', 7, 0, '{"1": 2, "2": 2, "3": 2, "4": 2, "5": 2, "6": 2, "7": 2}', '[["1", 2, "2027-01-04T12:00:04.250+00:00"], ["2", 2, "2027-01-04T12:00:04.310+00:00"], ["3", 2, "2027-01-04T12:00:04.386+00:00"], ["4", 2, "2027-01-04T12:00:04.435+00:00"], ["5", 2, "2027-01-04T12:00:04.484+00:00"], ["6", 2, "2027-01-04T12:00:04.549+00:00"], ["7", 2, "2027-01-04T12:00:04.606+00:00"]]', '[]', 14, 14, 14, 'moderate', '{}', '["too-fast"]');
INSERT INTO public.assessments VALUES (3, 1, NULL, NULL, NULL, 1, 'clinic', 'complete', 'phq-9', '1', 'standard', 'en', 'loaded phq-9 v1', 'a2123e581999a68ba15a80243c70e596', '2027-01-11 12:00:05.030044+00', '2027-01-11 12:00:05.401435+00', '2027-01-11 12:00:05.448351+00', '2027-01-11 12:00:05.842409+00', NULL, NULL, NULL, '2027-01-11 12:00:05.772271+00', 8, 0, '{"1": 3, "2": 3, "3": 3, "4": 0, "5": 0, "6": 0, "7": 0, "8": 0, "9": 0}', '[["1", 3, "2027-01-11T12:00:05.537+00:00"], ["2", 3, "2027-01-11T12:00:05.568+00:00"], ["3", 3, "2027-01-11T12:00:05.612+00:00"], ["4", 0, "2027-01-11T12:00:05.644+00:00"], ["5", 0, "2027-01-11T12:00:05.674+00:00"], ["6", 0, "2027-01-11T12:00:05.714+00:00"], ["7", 0, "2027-01-11T12:00:05.743+00:00"], ["8", 0, "2027-01-11T12:00:05.772+00:00"], ["9", 0, "2027-01-11T12:00:05.842+00:00"]]', '[]', 9, 9, 9, 'mild', '{}', '["too-fast", "response"]');
INSERT INTO public.assessments VALUES (4, 2, NULL, NULL, NULL, NULL, 'clinic', 'prompted', 'vqids-sr5', '1', 'standard', NULL, NULL, NULL, '2027-01-11 12:00:06.837716+00', '2027-01-11 12:00:07.021217+00', NULL, NULL, '2027-01-14 12:00:06.837716+00', '2027-01-12 12:00:07.021217+00', NULL, NULL, NULL, 0, '{}', '[]', '[]', NULL, NULL, NULL, NULL, '{}', '[]');
INSERT INTO public.assessments VALUES (5, 1, NULL, NULL, NULL, NULL, 'clinic', 'started', 'qids-sr16', '1', 'standard', 'en', 'built-in', '2594e2e2e66926388371351ba33f38c4', '2027-01-11 12:00:07.606618+00', '2027-01-11 12:00:07.822347+00', '2027-01-11 12:00:07.878397+00', NULL, '2027-01-11 14:00:07.878397+00', '2027-01-11 12:15:08.345346+00', '13', '2027-01-11 12:00:08.345346+00', 9, 1, '{"1": 1, "2": 1, "3": 1, "4": 1, "5": 1, "6": 1, "8": 1, "10": 1, "11": 1, "12": 2}', '[["1", 1, "2027-01-11T12:00:07.947+00:00"], ["2", 1, "2027-01-11T12:00:08.002+00:00"], ["3", 1, "2027-01-11T12:00:08.048+00:00"], ["4", 1, "2027-01-11T12:00:08.092+00:00"], ["5", 1, "2027-01-11T12:00:08.141+00:00"], ["6", 1, "2027-01-11T12:00:08.175+00:00"], ["8", 1, "2027-01-11T12:00:08.213+00:00"], ["10", 1, "2027-01-11T12:00:08.271+00:00"], ["11", 1, "2027-01-11T12:00:08.317+00:00"], ["12", 2, "2027-01-11T12:00:08.345+00:00"]]', '[]', NULL, NULL, NULL, NULL, '{}', '["suicidal-ideation"]');


INSERT INTO public.audit_log VALUES (1, '2027-01-04 12:00:00.57874+00', 'simulated (command line)', 'add clinician', NULL, 'Dr Ada');
INSERT INTO public.audit_log VALUES (2, '2027-01-04 12:00:00.57874+00', 'simulated (command line)', 'invite clinician', NULL, 'Dr Ada');
INSERT INTO public.audit_log VALUES (3, '2027-01-04 12:00:00.67311+00', 'Dr Ada', 'add destination', NULL, 'Telegram for Dr Ada');
INSERT INTO public.audit_log VALUES (4, '2027-01-04 12:00:01.048525+00', 'simulated (command line)', 'add clinician', NULL, 'Dr Bo');
INSERT INTO public.audit_log VALUES (5, '2027-01-04 12:00:01.048525+00', 'simulated (command line)', 'add destination', NULL, 'json for Dr Bo');
INSERT INTO public.audit_log VALUES (6, '2027-01-04 12:00:01.048525+00', 'simulated (command line)', 'invite clinician', NULL, 'Dr Bo');
INSERT INTO public.audit_log VALUES (7, '2027-01-04 12:00:01.225574+00', 'simulated (command line)', 'add instrument', NULL, 'gad-7 version 1');
INSERT INTO public.audit_log VALUES (8, '2027-01-04 12:00:01.563373+00', 'simulated (command line)', 'load wording', NULL, 'phq-9 en v1');
INSERT INTO public.audit_log VALUES (9, '2027-01-04 12:00:01.771653+00', 'simulated (command line)', 'set thresholds', NULL, 'phq-9: {''remission'': 5}');
INSERT INTO public.audit_log VALUES (10, '2027-01-04 12:00:01.999469+00', 'simulated (command line)', 'set crisis numbers', NULL, 'US');
INSERT INTO public.audit_log VALUES (11, '2027-01-04 12:00:02.118959+00', 'simulated (command line)', 'add patient', 1, NULL);
INSERT INTO public.audit_log VALUES (12, '2027-01-04 12:00:02.118959+00', 'simulated (command line)', 'invite patient', 1, NULL);
INSERT INTO public.audit_log VALUES (13, '2027-01-04 12:00:02.17687+00', 'the patient', 'accept invitation', 1, 'telegram');
INSERT INTO public.audit_log VALUES (14, '2027-01-04 12:00:02.235259+00', 'the patient', 'give consent', 1, 'version db22d5c9d4a3');
INSERT INTO public.audit_log VALUES (15, '2027-01-04 12:00:02.366303+00', 'simulated (command line)', 'add schedule', 1, '#1 phq-9 weekly fri 09:00');
INSERT INTO public.audit_log VALUES (16, '2027-01-04 12:00:02.653766+00', 'simulated (command line)', 'send', 1, 'phq-9');
INSERT INTO public.audit_log VALUES (17, '2027-01-04 12:00:03.815601+00', 'simulated (command line)', 'acknowledge alert', 1, '#1');
INSERT INTO public.audit_log VALUES (18, '2027-01-04 12:00:03.815601+00', 'simulated (command line)', 'resolve alert', 1, '#1');
INSERT INTO public.audit_log VALUES (19, '2027-01-04 12:00:03.982914+00', 'simulated (command line)', 'send', 1, 'gad-7');
INSERT INTO public.audit_log VALUES (20, '2027-01-11 12:00:05.030044+00', 'simulated (command line)', 'send', 1, 'phq-9');
INSERT INTO public.audit_log VALUES (21, '2027-01-11 12:00:06.136381+00', 'simulated (command line)', 'add patient', 2, NULL);
INSERT INTO public.audit_log VALUES (22, '2027-01-11 12:00:06.136381+00', 'simulated (command line)', 'invite patient', 2, NULL);
INSERT INTO public.audit_log VALUES (23, '2027-01-11 12:00:06.184537+00', 'the patient', 'accept invitation', 2, 'web');
INSERT INTO public.audit_log VALUES (24, '2027-01-11 12:00:06.266818+00', 'the patient', 'give consent', 2, 'version b5ab1d2fc3c5');
INSERT INTO public.audit_log VALUES (25, '2027-01-11 12:00:06.643194+00', 'simulated (command line)', 'acknowledge alert', 2, '#2');
INSERT INTO public.audit_log VALUES (26, '2027-01-11 12:00:06.837716+00', 'simulated (command line)', 'send', 2, 'vqids-sr5');
INSERT INTO public.audit_log VALUES (27, '2027-01-11 12:00:07.19242+00', 'simulated (command line)', 'edit patient', 2, 'notify');
INSERT INTO public.audit_log VALUES (28, '2027-01-11 12:00:07.390331+00', 'simulated (command line)', 'remove destination', NULL, 'json for Dr Bo');
INSERT INTO public.audit_log VALUES (29, '2027-01-11 12:00:07.606618+00', 'simulated (command line)', 'send', 1, 'qids-sr16');
INSERT INTO public.audit_log VALUES (30, '2027-01-11 12:00:08.564571+00', 'simulated (command line)', 'add patient', 3, NULL);
INSERT INTO public.audit_log VALUES (31, '2027-01-11 12:00:08.564571+00', 'simulated (command line)', 'invite patient', 3, NULL);
INSERT INTO public.audit_log VALUES (32, '2027-01-11 12:00:08.606265+00', 'the patient', 'accept invitation', 3, 'telegram');
INSERT INTO public.audit_log VALUES (33, '2027-01-11 12:00:08.647824+00', 'the patient', 'give consent', 3, 'version db22d5c9d4a3');
INSERT INTO public.audit_log VALUES (34, '2027-01-11 12:00:08.755084+00', 'the patient', 'withdraw consent', 3, NULL);
INSERT INTO public.audit_log VALUES (35, '2027-01-11 12:00:08.794222+00', 'simulated (command line)', 'add patient', 4, NULL);
INSERT INTO public.audit_log VALUES (36, '2027-01-11 12:00:08.794222+00', 'simulated (command line)', 'invite patient', 4, NULL);
INSERT INTO public.audit_log VALUES (37, '2027-01-11 12:00:09.094551+00', 'simulated (command line)', 'issue sign-in link', NULL, 'Dr Ada');
INSERT INTO public.audit_log VALUES (38, '2027-01-11 12:00:09.142502+00', 'Dr Ada', 'sign in', NULL, NULL);
INSERT INTO public.audit_log VALUES (39, '2027-01-11 12:00:09.205481+00', 'Dr Ada', 'view caseload', NULL, NULL);
INSERT INTO public.audit_log VALUES (40, '2027-01-11 12:00:09.551119+00', 'simulated (command line)', 'issue sign-in link', NULL, 'Dr Bo');
INSERT INTO public.audit_log VALUES (41, '2027-01-11 12:00:09.679346+00', 'simulated (command line)', 'add API token', NULL, 'Simulated record');
INSERT INTO public.audit_log VALUES (42, '2027-01-11 12:00:09.995853+00', 'simulated (command line)', 'export results', NULL, 'csv, all patients');
INSERT INTO public.audit_log VALUES (43, '2027-01-11 12:00:10.114291+00', 'simulated (command line)', 'read results', NULL, NULL);
INSERT INTO public.audit_log VALUES (44, '2027-01-11 12:00:10.200593+00', 'simulated (command line)', 'list alerts', NULL, NULL);
INSERT INTO public.audit_log VALUES (45, '2027-01-11 12:00:10.274857+00', 'simulated (command line)', 'read alert', 1, '#3');
INSERT INTO public.audit_log VALUES (46, '2027-01-11 12:00:10.40049+00', 'simulated (command line)', 'read notices', NULL, NULL);
INSERT INTO public.audit_log VALUES (47, '2027-01-11 12:00:10.482264+00', 'simulated (command line)', 'list patients', NULL, NULL);
INSERT INTO public.audit_log VALUES (48, '2027-01-11 12:00:10.663613+00', 'simulated (command line)', 'export patient', 1, NULL);


INSERT INTO public.clinicians VALUES (1, 'Dr Ada', 'dr ada', NULL, false, true, 'en', NULL, '[]', NULL, NULL, '2027-01-04 12:00:00.57874+00', NULL);
INSERT INTO public.clinicians VALUES (2, 'Dr Bo', 'dr bo', 1, false, false, 'en', NULL, '[]', NULL, NULL, '2027-01-04 12:00:01.048525+00', NULL);


INSERT INTO public.consents VALUES (1, 1, 'db22d5c9d4a3', 'en', 'Your clinic invites you to answer a few short questions here from time to time, to follow how you are doing.

• Your clinician, and those who cover for them, can read your answers and messages. Your clinic keeps them.
• Nobody watches this chat in real time. It is not an emergency service.
• If your answers show thoughts of death or suicide, your clinician is alerted, but may not see it right away.
• Telegram chats with a bot are not end-to-end encrypted. Telegram stores these messages too.
• Taking part is your choice. You can send /stop at any time, and ask for your data to be erased.', '2027-01-04 12:00:02.235259+00', NULL);
INSERT INTO public.consents VALUES (2, 2, 'b5ab1d2fc3c5', 'en', 'Your clinic invites you to answer a few short questions here from time to time, to follow how you are doing.

• Your clinician, and those who cover for them, can read your answers and messages. Your clinic keeps them.
• Nobody watches this chat in real time. It is not an emergency service.
• If your answers show thoughts of death or suicide, your clinician is alerted, but may not see it right away.
• This chat is not end-to-end encrypted. Anyone who uses this browser can open it.
• Taking part is your choice. You can send /stop at any time, and ask for your data to be erased.', '2027-01-11 12:00:06.266818+00', NULL);
INSERT INTO public.consents VALUES (3, 3, 'db22d5c9d4a3', 'en', 'Your clinic invites you to answer a few short questions here from time to time, to follow how you are doing.

• Your clinician, and those who cover for them, can read your answers and messages. Your clinic keeps them.
• Nobody watches this chat in real time. It is not an emergency service.
• If your answers show thoughts of death or suicide, your clinician is alerted, but may not see it right away.
• Telegram chats with a bot are not end-to-end encrypted. Telegram stores these messages too.
• Taking part is your choice. You can send /stop at any time, and ask for your data to be erased.', '2027-01-11 12:00:08.647824+00', '2027-01-11 12:00:08.755084+00');


INSERT INTO public.courses VALUES (2, 1, 'gad-7', 'standard', true, 14, 14, false, false, false, NULL);
INSERT INTO public.courses VALUES (1, 1, 'phq-9', 'standard', true, 20, 9, true, false, false, NULL);


INSERT INTO public.definitions VALUES (1, 'gad-7', '1', '# A clinic''s own instrument. Add it with: moodline instruments add gad-7.toml
# The wording is model-written, and is not the validated text. The bands are the customary ones.
# Check both against the form that your clinic uses.
id = "gad-7"
name = "GAD-7"
title = "Generalized Anxiety Disorder scale, seven items"
version = "1"
rater = "patient"
recall_days = 14
options = [0, 1, 2, 3]

# The total is the sum, 0 to 21.
[items]
1 = { name = "Nervousness" }
2 = { name = "Worry out of control" }
3 = { name = "Worry about many things" }
4 = { name = "Tension" }
5 = { name = "Restlessness" }
6 = { name = "Irritability" }
7 = { name = "Dread" }

# The total at which each band begins.
[bands]
"minimal" = 0
"mild" = 5
"moderate" = 10
"severe" = 15

# An example of a clinic''s own choice. Without these, no response, remission or relapse is reported.
[thresholds]
remission = 4
relapse = 10

[loinc]
panel = "69737-5"
total = "70274-6"

[wording.en.options]
0 = "Never"
1 = "On some days"
2 = "On over half of the days"
3 = "Every day, or almost"

[wording.en.items]
1.question = "How often were you jumpy, tense or uneasy?"
2.question = "How often did your worries keep going when you wanted them to end?"
3.question = "How often did you have too many worries, about all kinds of things?"
4.question = "How often was it hard to unwind?"
5.question = "How often did you feel you had to keep moving and could not settle?"
6.question = "How often did small things make you cross?"
7.question = "How often were you scared that a very bad thing was coming?"
', '2027-01-04 12:00:01.225574+00');


INSERT INTO public.destinations VALUES (1, 1, 'telegram', '5000000001', false, NULL);


INSERT INTO public.episodes VALUES (1, 1, '2027-01-04 12:00:03.41576+00', NULL, false, NULL, 4, '2027-02-04 12:00:00+00');


INSERT INTO public.inbox VALUES (22, 7000000001, 700000022, '(''5000000002'', ''4000000000000000022'', None)', '5000000002', NULL, '2027-01-11 12:00:05.402593+00', '2027-01-11 12:00:05.448351+00', 0, NULL);
INSERT INTO public.inbox VALUES (24, 7000000001, 700000024, '(''5000000002'', ''4000000000000000024'', None)', '5000000002', NULL, '2027-01-11 12:00:05.562551+00', '2027-01-11 12:00:05.56817+00', 0, NULL);
INSERT INTO public.inbox VALUES (27, 7000000001, 700000027, '(''5000000002'', ''4000000000000000027'', None)', '5000000002', NULL, '2027-01-11 12:00:05.668653+00', '2027-01-11 12:00:05.674447+00', 0, NULL);
INSERT INTO public.inbox VALUES (29, 7000000001, 700000029, '(''5000000002'', ''4000000000000000029'', None)', '5000000002', NULL, '2027-01-11 12:00:05.740694+00', '2027-01-11 12:00:05.743548+00', 0, NULL);
INSERT INTO public.inbox VALUES (30, 7000000001, 700000030, '(''5000000002'', ''4000000000000000030'', None)', '5000000002', NULL, '2027-01-11 12:00:05.764491+00', '2027-01-11 12:00:05.772271+00', 0, NULL);
INSERT INTO public.inbox VALUES (33, 7000000001, 700000033, '(''5000000002'', ''4000000000000000033'', None)', '5000000002', NULL, '2027-01-11 12:00:07.939324+00', '2027-01-11 12:00:07.947339+00', 0, NULL);
INSERT INTO public.inbox VALUES (37, 7000000001, 700000037, '(''5000000002'', ''4000000000000000037'', None)', '5000000002', NULL, '2027-01-11 12:00:08.133333+00', '2027-01-11 12:00:08.14169+00', 0, NULL);
INSERT INTO public.inbox VALUES (40, 7000000001, 700000040, '(''5000000002'', ''4000000000000000040'', None)', '5000000002', NULL, '2027-01-11 12:00:08.259011+00', '2027-01-11 12:00:08.271858+00', 0, NULL);
INSERT INTO public.inbox VALUES (42, 7000000001, 700000042, '(''5000000002'', ''4000000000000000042'', None)', '5000000002', NULL, '2027-01-11 12:00:08.338833+00', '2027-01-11 12:00:08.345346+00', 0, NULL);
INSERT INTO public.inbox VALUES (45, 7000000001, 700000045, '(''5000000043'', 4, 1797740847)', '5000000043', NULL, '2027-01-11 12:00:08.724479+00', '2027-01-11 12:00:08.755084+00', 0, NULL);
INSERT INTO public.inbox VALUES (23, 7000000001, 700000023, '(''5000000002'', ''4000000000000000023'', None)', '5000000002', NULL, '2027-01-11 12:00:05.524159+00', '2027-01-11 12:00:05.537516+00', 0, NULL);
INSERT INTO public.inbox VALUES (25, 7000000001, 700000025, '(''5000000002'', ''4000000000000000025'', None)', '5000000002', NULL, '2027-01-11 12:00:05.606354+00', '2027-01-11 12:00:05.612361+00', 0, NULL);
INSERT INTO public.inbox VALUES (26, 7000000001, 700000026, '(''5000000002'', ''4000000000000000026'', None)', '5000000002', NULL, '2027-01-11 12:00:05.641507+00', '2027-01-11 12:00:05.644593+00', 0, NULL);
INSERT INTO public.inbox VALUES (28, 7000000001, 700000028, '(''5000000002'', ''4000000000000000028'', None)', '5000000002', NULL, '2027-01-11 12:00:05.710736+00', '2027-01-11 12:00:05.714456+00', 0, NULL);
INSERT INTO public.inbox VALUES (31, 7000000001, 700000031, '(''5000000002'', ''4000000000000000031'', None)', '5000000002', NULL, '2027-01-11 12:00:05.808042+00', '2027-01-11 12:00:05.842409+00', 0, NULL);
INSERT INTO public.inbox VALUES (32, 7000000001, 700000032, '(''5000000002'', ''4000000000000000032'', None)', '5000000002', NULL, '2027-01-11 12:00:07.834513+00', '2027-01-11 12:00:07.878397+00', 0, NULL);
INSERT INTO public.inbox VALUES (34, 7000000001, 700000034, '(''5000000002'', ''4000000000000000034'', None)', '5000000002', NULL, '2027-01-11 12:00:07.992289+00', '2027-01-11 12:00:08.00293+00', 0, NULL);
INSERT INTO public.inbox VALUES (35, 7000000001, 700000035, '(''5000000002'', ''4000000000000000035'', None)', '5000000002', NULL, '2027-01-11 12:00:08.04387+00', '2027-01-11 12:00:08.048837+00', 0, NULL);
INSERT INTO public.inbox VALUES (36, 7000000001, 700000036, '(''5000000002'', ''4000000000000000036'', None)', '5000000002', NULL, '2027-01-11 12:00:08.084027+00', '2027-01-11 12:00:08.092809+00', 0, NULL);
INSERT INTO public.inbox VALUES (38, 7000000001, 700000038, '(''5000000002'', ''4000000000000000038'', None)', '5000000002', NULL, '2027-01-11 12:00:08.168622+00', '2027-01-11 12:00:08.175637+00', 0, NULL);
INSERT INTO public.inbox VALUES (39, 7000000001, 700000039, '(''5000000002'', ''4000000000000000039'', None)', '5000000002', NULL, '2027-01-11 12:00:08.210673+00', '2027-01-11 12:00:08.213233+00', 0, NULL);
INSERT INTO public.inbox VALUES (41, 7000000001, 700000041, '(''5000000002'', ''4000000000000000041'', None)', '5000000002', NULL, '2027-01-11 12:00:08.308259+00', '2027-01-11 12:00:08.317047+00', 0, NULL);
INSERT INTO public.inbox VALUES (43, 7000000001, 700000043, '(''5000000043'', 1, 1797740847)', '5000000043', NULL, '2027-01-11 12:00:08.602593+00', '2027-01-11 12:00:08.606265+00', 0, NULL);
INSERT INTO public.inbox VALUES (44, 7000000001, 700000044, '(''5000000043'', ''4000000000000000044'', None)', '5000000043', NULL, '2027-01-11 12:00:08.638454+00', '2027-01-11 12:00:08.647824+00', 0, NULL);


INSERT INTO public.leases VALUES ('mark:intake', '', '2027-01-11 12:00:08.402593+00');
INSERT INTO public.leases VALUES ('mark:scheduler', '', '2027-01-11 12:00:12.854101+00');


INSERT INTO public.loaded_wordings VALUES (1, 'phq-9', 'en', 1, 'a2123e581999a68ba15a80243c70e596', 'form.txt', '2027-01-04 12:00:01.563373+00', NULL);


INSERT INTO public.notices VALUES (1, 1, '["response"]', 'P001 · response
It was answered implausibly fast.
PHQ-9: 9 of 27 (mild)
Baseline 20, change -11 (-55%).
Wording: loaded phq-9 v1, English.', '2027-01-11 12:00:05.842409+00', NULL);
INSERT INTO public.notices VALUES (2, 3, '["withdrawn"]', 'P004 · withdrew
The patient has withdrawn consent, and gets no more check-ins.', '2027-01-11 12:00:08.755084+00', NULL);


INSERT INTO public.options VALUES ('local-address', '{"url": "http://127.0.0.1:45697"}');
INSERT INTO public.options VALUES ('bot', '{"id": 7000000001, "username": "moodline_test_bot"}');
INSERT INTO public.options VALUES ('thresholds:phq-9', '{"remission": 5}');
INSERT INTO public.options VALUES ('crisis:US', '{"crisis": "555-0188"}');
INSERT INTO public.options VALUES ('installation', '{"name": "ff6d56d12a77bf5b", "secret": "7145cf9cc777bf9e46c19d42d3d27849cfe6024e1c9fea3949d7c92f0bdf4d4a"}');


INSERT INTO public.outbox VALUES (29, 'telegram', '5000000002', 1, '{"text": "Question 1 of 9\nOver the last 2 weeks\n\nHow often was it hard to care about things or enjoy them? (loaded)\n\n0 \u00b7 Never\n1 \u00b7 On some days\n2 \u00b7 On over half of the days\n3 \u00b7 Every day, or almost", "rows": [[["0 \u00b7 Never", "a:3:1:0"]], [["1 \u00b7 On some days", "a:3:1:1"]], [["2 \u00b7 On over half of the days", "a:3:1:2"]], [["3 \u00b7 Every day, or almost", "a:3:1:3"]], [["Skip", "s:3:1"]]], "language": "en", "question": ["Question 1 of 9", "Over the last 2 weeks", "How often was it hard to care about things or enjoy them? (loaded)", 1, 9], "replaces": "8"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:05.448351+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:05.520386+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (31, 'telegram', '5000000002', 1, '{"text": "Question 3 of 9\nOver the last 2 weeks\n\nHow often was sleep a problem: hard to get to sleep, waking in the night, or too much sleep? (loaded)\n\n0 \u00b7 Never\n1 \u00b7 On some days\n2 \u00b7 On over half of the days\n3 \u00b7 Every day, or almost", "rows": [[["0 \u00b7 Never", "a:3:3:0"]], [["1 \u00b7 On some days", "a:3:3:1"]], [["2 \u00b7 On over half of the days", "a:3:3:2"]], [["3 \u00b7 Every day, or almost", "a:3:3:3"]], [["Back", "b:3:3"], ["Skip", "s:3:3"]]], "language": "en", "question": ["Question 3 of 9", "Over the last 2 weeks", "How often was sleep a problem: hard to get to sleep, waking in the night, or too much sleep? (loaded)", 3, 9], "replaces": "8"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:05.56817+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:05.607725+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (36, 'telegram', '5000000002', 1, '{"text": "Question 8 of 9\nOver the last 2 weeks\n\nHow often were you so slow in moving or talking that others might notice, or so restless that you moved much more than normal? (loaded)\n\n0 \u00b7 Never\n1 \u00b7 On some days\n2 \u00b7 On over half of the days\n3 \u00b7 Every day, or almost", "rows": [[["0 \u00b7 Never", "a:3:8:0"]], [["1 \u00b7 On some days", "a:3:8:1"]], [["2 \u00b7 On over half of the days", "a:3:8:2"]], [["3 \u00b7 Every day, or almost", "a:3:8:3"]], [["Back", "b:3:8"], ["Skip", "s:3:8"]]], "language": "en", "question": ["Question 8 of 9", "Over the last 2 weeks", "How often were you so slow in moving or talking that others might notice, or so restless that you moved much more than normal? (loaded)", 8, 9], "replaces": "8"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:05.743548+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:05.766374+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (37, 'telegram', '5000000002', 1, '{"text": "Question 9 of 9\nOver the last 2 weeks\n\nHow often did you think about hurting yourself in any way, or that it would be better if you were dead? (loaded)\n\n0 \u00b7 Never\n1 \u00b7 On some days\n2 \u00b7 On over half of the days\n3 \u00b7 Every day, or almost", "rows": [[["0 \u00b7 Never", "a:3:9:0"]], [["1 \u00b7 On some days", "a:3:9:1"]], [["2 \u00b7 On over half of the days", "a:3:9:2"]], [["3 \u00b7 Every day, or almost", "a:3:9:3"]], [["Back", "b:3:9"], ["Skip", "s:3:9"]]], "language": "en", "question": ["Question 9 of 9", "Over the last 2 weeks", "How often did you think about hurting yourself in any way, or that it would be better if you were dead? (loaded)", 9, 9], "replaces": "8"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:05.772271+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:05.804453+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (41, 'web', '839bbf27a0687fc1e846b82130f18511', 1, '{"text": "Thank you. You are all set. I will write when it is time for a check-in. Send /help to see what you can do, or /crisis if you need help now.", "language": "en"}', 2, NULL, NULL, NULL, NULL, '2027-01-11 12:00:06.266818+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:06.266818+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (48, 'telegram', '5000000002', 1, '{"text": "Question 2 of 14\nOver the last 7 days\n\nHow well did you stay asleep at night?\n\n0 \u00b7 I slept through without waking.\n1 \u00b7 I tossed and turned, slept lightly, and woke for a moment a few times a night.\n2 \u00b7 I woke one or more times a night, but it was easy to fall asleep again.\n3 \u00b7 On over half of the nights, I woke two or more times and lay awake for at least 20 minutes.", "rows": [[["0 \u00b7 I slept through without waking.", "a:5:2:0"]], [["1 \u00b7 I tossed and turned, slept lightly, and woke for a moment a few times a night.", "a:5:2:1"]], [["2 \u00b7 I woke one or more times a night, but it was easy to fall asleep again.", "a:5:2:2"]], [["3 \u00b7 On over half of the nights, I woke two or more times and lay awake for at least 20 minutes.", "a:5:2:3"]], [["Back", "b:5:2"], ["Skip", "s:5:2"]]], "language": "en", "question": ["Question 2 of 14", "Over the last 7 days", "How well did you stay asleep at night?", 2, 14], "replaces": "9"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:07.947339+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:07.991811+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (55, 'telegram', '5000000002', 1, '{"text": "Question 9 of 14\nOver the last 7 days\n\nHow did you feel about yourself?\n\n0 \u00b7 I felt that I matter and deserve as much as anyone else.\n1 \u00b7 I blamed myself more than I normally do.\n2 \u00b7 I mostly felt that I make trouble for other people.\n3 \u00b7 My faults, big and small, were on my mind almost all the time.", "rows": [[["0 \u00b7 I felt that I matter and deserve as much as anyone else.", "a:5:11:0"]], [["1 \u00b7 I blamed myself more than I normally do.", "a:5:11:1"]], [["2 \u00b7 I mostly felt that I make trouble for other people.", "a:5:11:2"]], [["3 \u00b7 My faults, big and small, were on my mind almost all the time.", "a:5:11:3"]], [["Back", "b:5:11"], ["Skip", "s:5:11"]]], "language": "en", "question": ["Question 9 of 14", "Over the last 7 days", "How did you feel about yourself?", 9, 14], "replaces": "9"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.271858+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.309364+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (57, 'telegram', '5000000001', 0, '{"text": "URGENT \u00b7 Alert #3 \u00b7 P001\nSuicide risk\n\nThoughts of death or suicide: QIDS-SR16 item 12, level 2 of 3.\nJan 11, 2027 12:00 UTC", "rows": [[["Acknowledge", "ack:3"]]], "language": "en"}', 1, NULL, 3, 0, 1, '2027-01-11 12:00:08.345346+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.448005+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (58, 'telegram', '5000000002', 1, '{"text": "Thank you for telling us. You do not have to face these thoughts alone.\n\nTo talk to someone now, call the crisis line: 555-0188\nIf you are in danger or might hurt yourself, call emergency services now: 911\nYour clinic: Simulated Clinic, 555-0100\n\nWe are alerting your clinician, but they may not see it right away.", "rows": [[["Ask my clinic to call me", "call:1"]]], "language": "en", "is_crisis": true}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.345346+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.480751+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (59, 'telegram', '5000000002', 1, '{"text": "Question 10 of 14\nSaved.", "language": "en", "replaces": "9", "only_as_edit": true}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.345346+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.492684+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (28, 'telegram', '5000000002', 3, '{"text": "Time for your check-in. It takes about 2 minutes.", "rows": [[["Start", "go:3"], ["Later", "later:3"]]], "language": "en"}', 1, 3, NULL, NULL, NULL, '2027-01-11 12:00:05.030044+00', NULL, '2027-01-14 12:00:05.030044+00', NULL, 0, '2027-01-11 12:00:05.401435+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (30, 'telegram', '5000000002', 1, '{"text": "Question 2 of 9\nOver the last 2 weeks\n\nHow often were you sad, low or without hope? (loaded)\n\n0 \u00b7 Never\n1 \u00b7 On some days\n2 \u00b7 On over half of the days\n3 \u00b7 Every day, or almost", "rows": [[["0 \u00b7 Never", "a:3:2:0"]], [["1 \u00b7 On some days", "a:3:2:1"]], [["2 \u00b7 On over half of the days", "a:3:2:2"]], [["3 \u00b7 Every day, or almost", "a:3:2:3"]], [["Back", "b:3:2"], ["Skip", "s:3:2"]]], "language": "en", "question": ["Question 2 of 9", "Over the last 2 weeks", "How often were you sad, low or without hope? (loaded)", 2, 9], "replaces": "8"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:05.537516+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:05.559336+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (32, 'telegram', '5000000002', 1, '{"text": "Question 4 of 9\nOver the last 2 weeks\n\nHow often were you worn out or low on energy? (loaded)\n\n0 \u00b7 Never\n1 \u00b7 On some days\n2 \u00b7 On over half of the days\n3 \u00b7 Every day, or almost", "rows": [[["0 \u00b7 Never", "a:3:4:0"]], [["1 \u00b7 On some days", "a:3:4:1"]], [["2 \u00b7 On over half of the days", "a:3:4:2"]], [["3 \u00b7 Every day, or almost", "a:3:4:3"]], [["Back", "b:3:4"], ["Skip", "s:3:4"]]], "language": "en", "question": ["Question 4 of 9", "Over the last 2 weeks", "How often were you worn out or low on energy? (loaded)", 4, 9], "replaces": "8"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:05.612361+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:05.640446+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (33, 'telegram', '5000000002', 1, '{"text": "Question 5 of 9\nOver the last 2 weeks\n\nHow often did you not feel like eating, or eat too much? (loaded)\n\n0 \u00b7 Never\n1 \u00b7 On some days\n2 \u00b7 On over half of the days\n3 \u00b7 Every day, or almost", "rows": [[["0 \u00b7 Never", "a:3:5:0"]], [["1 \u00b7 On some days", "a:3:5:1"]], [["2 \u00b7 On over half of the days", "a:3:5:2"]], [["3 \u00b7 Every day, or almost", "a:3:5:3"]], [["Back", "b:3:5"], ["Skip", "s:3:5"]]], "language": "en", "question": ["Question 5 of 9", "Over the last 2 weeks", "How often did you not feel like eating, or eat too much? (loaded)", 5, 9], "replaces": "8"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:05.644593+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:05.66692+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (34, 'telegram', '5000000002', 1, '{"text": "Question 6 of 9\nOver the last 2 weeks\n\nHow often did you think badly of yourself, see yourself as a failure, or feel you had disappointed yourself or your family? (loaded)\n\n0 \u00b7 Never\n1 \u00b7 On some days\n2 \u00b7 On over half of the days\n3 \u00b7 Every day, or almost", "rows": [[["0 \u00b7 Never", "a:3:6:0"]], [["1 \u00b7 On some days", "a:3:6:1"]], [["2 \u00b7 On over half of the days", "a:3:6:2"]], [["3 \u00b7 Every day, or almost", "a:3:6:3"]], [["Back", "b:3:6"], ["Skip", "s:3:6"]]], "language": "en", "question": ["Question 6 of 9", "Over the last 2 weeks", "How often did you think badly of yourself, see yourself as a failure, or feel you had disappointed yourself or your family? (loaded)", 6, 9], "replaces": "8"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:05.674447+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:05.706788+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (35, 'telegram', '5000000002', 1, '{"text": "Question 7 of 9\nOver the last 2 weeks\n\nHow often was it hard to keep your mind on something, like what you were reading or a TV show? (loaded)\n\n0 \u00b7 Never\n1 \u00b7 On some days\n2 \u00b7 On over half of the days\n3 \u00b7 Every day, or almost", "rows": [[["0 \u00b7 Never", "a:3:7:0"]], [["1 \u00b7 On some days", "a:3:7:1"]], [["2 \u00b7 On over half of the days", "a:3:7:2"]], [["3 \u00b7 Every day, or almost", "a:3:7:3"]], [["Back", "b:3:7"], ["Skip", "s:3:7"]]], "language": "en", "question": ["Question 7 of 9", "Over the last 2 weeks", "How often was it hard to keep your mind on something, like what you were reading or a TV show? (loaded)", 7, 9], "replaces": "8"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:05.714456+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:05.739944+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (39, 'telegram', '5000000002', 1, '{"text": "Thank you. Your answers are saved for your clinician.\n\nYour score is 9 out of 27. A lower score means fewer symptoms.\nSymptom level: mild. This is not a diagnosis.", "language": "en", "replaces": "8"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:05.842409+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:06.015957+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (38, 'telegram', '5000000001', 2, '{"text": "P001 \u00b7 response\nIt was answered implausibly fast.\nPHQ-9: 9 of 27 (mild)\nBaseline 20, change -11 (-55%).\nWording: loaded phq-9 v1, English.", "language": "en", "title": "P001 \u00b7 response"}', 1, NULL, NULL, NULL, 1, '2027-01-11 12:00:05.842409+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:06.025891+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (40, 'web', '839bbf27a0687fc1e846b82130f18511', 1, '{"text": "Your clinic invites you to answer a few short questions here from time to time, to follow how you are doing.\n\n\u2022 Your clinician, and those who cover for them, can read your answers and messages. Your clinic keeps them.\n\u2022 Nobody watches this chat in real time. It is not an emergency service.\n\u2022 If your answers show thoughts of death or suicide, your clinician is alerted, but may not see it right away.\n\u2022 This chat is not end-to-end encrypted. Anyone who uses this browser can open it.\n\u2022 Taking part is your choice. You can send /stop at any time, and ask for your data to be erased.\n\n\u2713 I agree", "language": "en"}', 2, NULL, NULL, NULL, NULL, '2027-01-11 12:00:06.184537+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:06.266818+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (43, 'web', '839bbf27a0687fc1e846b82130f18511', 1, '{"text": "Nobody watches this chat in real time. Your message is saved for your clinician, but they may not see it right away.\n\nTo talk to someone now, call the crisis line: 555-0188\nIf you are in danger or might hurt yourself, call emergency services now: 911\nYour clinic: Simulated Clinic, 555-0100", "rows": [[["Ask my clinic to call me", "call:2"]]], "language": "en", "is_crisis": true}', 2, NULL, NULL, NULL, NULL, '2027-01-11 12:00:06.421587+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:06.421587+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (42, 'apprise', 'json://127.0.0.1:37457', 0, '{"text": "REVIEW \u00b7 Alert #2 \u00b7 P002\nMessage from the patient\n\nThe patient wrote a message.\nJan 11, 2027 12:00 UTC\n\nAcknowledge: http://127.0.0.1:45697/ack/881d1938824bfc660b7a15d07a49c34d", "language": "en", "title": "REVIEW \u00b7 Alert #2 \u00b7 P002"}', 2, NULL, 2, 0, 2, '2027-01-11 12:00:06.421587+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:06.483744+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (44, 'web', '839bbf27a0687fc1e846b82130f18511', 3, '{"text": "Time for your check-in. It takes about 2 minutes.", "rows": [[["Start", "go:4"], ["Later", "later:4"]]], "language": "en"}', 2, 4, NULL, NULL, NULL, '2027-01-11 12:00:06.837716+00', NULL, '2027-01-14 12:00:06.837716+00', NULL, 0, '2027-01-11 12:00:06.837716+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (45, 'apprise', 'json://127.0.0.1:37457', 3, '{"text": "Time for your check-in. It takes about 2 minutes.\n\nhttp://127.0.0.1:45697/open/3902d09b102072efd3f94f9e89d96f4a", "language": "en", "title": "Check-in"}', 2, 4, NULL, NULL, NULL, '2027-01-11 12:00:06.837716+00', NULL, '2027-01-14 12:00:06.837716+00', NULL, 0, '2027-01-11 12:00:07.021217+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (46, 'telegram', '5000000002', 3, '{"text": "Time for your check-in. It takes about 3 minutes.", "rows": [[["Start", "go:5"], ["Later", "later:5"]]], "language": "en"}', 1, 5, NULL, NULL, NULL, '2027-01-11 12:00:07.606618+00', NULL, '2027-01-14 12:00:07.606618+00', NULL, 0, '2027-01-11 12:00:07.822347+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (47, 'telegram', '5000000002', 1, '{"text": "Question 1 of 14\nOver the last 7 days\n\nHow long did it take you to get to sleep?\n\n0 \u00b7 Always 30 minutes or less.\n1 \u00b7 30 minutes or more, but on fewer than half of the nights.\n2 \u00b7 30 minutes or more, on over half of the nights.\n3 \u00b7 Over 60 minutes, on over half of the nights.", "rows": [[["0 \u00b7 Always 30 minutes or less.", "a:5:1:0"]], [["1 \u00b7 30 minutes or more, but on fewer than half of the nights.", "a:5:1:1"]], [["2 \u00b7 30 minutes or more, on over half of the nights.", "a:5:1:2"]], [["3 \u00b7 Over 60 minutes, on over half of the nights.", "a:5:1:3"]], [["Skip", "s:5:1"]]], "language": "en", "question": ["Question 1 of 14", "Over the last 7 days", "How long did it take you to get to sleep?", 1, 14], "replaces": "9"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:07.878397+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:07.939772+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (49, 'telegram', '5000000002', 1, '{"text": "Question 3 of 14\nOver the last 7 days\n\nDid you wake up earlier than you had to?\n\n0 \u00b7 Mostly not, or by 30 minutes at most.\n1 \u00b7 Over 30 minutes early, on over half of the mornings.\n2 \u00b7 About 1 hour early or more, almost every morning. In the end I fell asleep again.\n3 \u00b7 1 hour early or more, and I could not fall asleep again.", "rows": [[["0 \u00b7 Mostly not, or by 30 minutes at most.", "a:5:3:0"]], [["1 \u00b7 Over 30 minutes early, on over half of the mornings.", "a:5:3:1"]], [["2 \u00b7 About 1 hour early or more, almost every morning. In the end I fell asleep again.", "a:5:3:2"]], [["3 \u00b7 1 hour early or more, and I could not fall asleep again.", "a:5:3:3"]], [["Back", "b:5:3"], ["Skip", "s:5:3"]]], "language": "en", "question": ["Question 3 of 14", "Over the last 7 days", "Did you wake up earlier than you had to?", 3, 14], "replaces": "9"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.00293+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.037274+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (50, 'telegram', '5000000002', 1, '{"text": "Question 4 of 14\nOver the last 7 days\n\nHow much did you sleep in one full day and night? Count naps too.\n\n0 \u00b7 Up to 7 or 8 hours at night, and no naps.\n1 \u00b7 Up to 10 hours in all.\n2 \u00b7 Up to 12 hours in all.\n3 \u00b7 Over 12 hours in all.", "rows": [[["0 \u00b7 Up to 7 or 8 hours at night, and no naps.", "a:5:4:0"]], [["1 \u00b7 Up to 10 hours in all.", "a:5:4:1"]], [["2 \u00b7 Up to 12 hours in all.", "a:5:4:2"]], [["3 \u00b7 Over 12 hours in all.", "a:5:4:3"]], [["Back", "b:5:4"], ["Skip", "s:5:4"]]], "language": "en", "question": ["Question 4 of 14", "Over the last 7 days", "How much did you sleep in one full day and night? Count naps too.", 4, 14], "replaces": "9"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.048837+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.085151+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (51, 'telegram', '5000000002', 1, '{"text": "Question 5 of 14\nOver the last 7 days\n\nHow much of the time were you sad?\n\n0 \u00b7 None of the time.\n1 \u00b7 Some, but under half of the time.\n2 \u00b7 Over half of the time.\n3 \u00b7 Almost all the time.", "rows": [[["0 \u00b7 None of the time.", "a:5:5:0"]], [["1 \u00b7 Some, but under half of the time.", "a:5:5:1"]], [["2 \u00b7 Over half of the time.", "a:5:5:2"]], [["3 \u00b7 Almost all the time.", "a:5:5:3"]], [["Back", "b:5:5"], ["Skip", "s:5:5"]]], "language": "en", "question": ["Question 5 of 14", "Over the last 7 days", "How much of the time were you sad?", 5, 14], "replaces": "9"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.092809+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.132343+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (52, 'telegram', '5000000002', 1, '{"text": "Question 6 of 14\nOver the last 7 days\n\nWas your appetite smaller than normal?\n\n0 \u00b7 No, it was the same as always.\n1 \u00b7 I had somewhat fewer or smaller meals.\n2 \u00b7 I ate a lot less, and had to push myself to eat.\n3 \u00b7 I hardly ate in a whole day. It took a huge effort, or someone had to talk me into it.", "rows": [[["0 \u00b7 No, it was the same as always.", "a:5:6:0"]], [["1 \u00b7 I had somewhat fewer or smaller meals.", "a:5:6:1"]], [["2 \u00b7 I ate a lot less, and had to push myself to eat.", "a:5:6:2"]], [["3 \u00b7 I hardly ate in a whole day. It took a huge effort, or someone had to talk me into it.", "a:5:6:3"]], [["It went up instead", "o:5:6"]], [["Back", "b:5:6"], ["Skip", "s:5:6"]]], "language": "en", "question": ["Question 6 of 14", "Over the last 7 days", "Was your appetite smaller than normal?", 6, 14], "replaces": "9"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.14169+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.166577+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (53, 'telegram', '5000000002', 1, '{"text": "Question 7 of 14\nOver the last 2 weeks\n\nDid your weight go down?\n\n0 \u00b7 No, it stayed the same.\n1 \u00b7 It seems to be down a little.\n2 \u00b7 It is down by at least 2 pounds (about 1 kg).\n3 \u00b7 It is down by at least 5 pounds (about 2.3 kg).", "rows": [[["0 \u00b7 No, it stayed the same.", "a:5:8:0"]], [["1 \u00b7 It seems to be down a little.", "a:5:8:1"]], [["2 \u00b7 It is down by at least 2 pounds (about 1 kg).", "a:5:8:2"]], [["3 \u00b7 It is down by at least 5 pounds (about 2.3 kg).", "a:5:8:3"]], [["It went up instead", "o:5:8"]], [["Back", "b:5:8"], ["Skip", "s:5:8"]]], "language": "en", "question": ["Question 7 of 14", "Over the last 2 weeks", "Did your weight go down?", 7, 14], "replaces": "9"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.175637+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.209555+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (54, 'telegram', '5000000002', 1, '{"text": "Question 8 of 14\nOver the last 7 days\n\nHow well could you focus and make choices?\n\n0 \u00b7 As well as I normally can.\n1 \u00b7 Now and then my mind drifted, or it was hard to choose.\n2 \u00b7 Focusing or choosing was hard most of the time.\n3 \u00b7 I could not focus enough to read, or even small choices were too much.", "rows": [[["0 \u00b7 As well as I normally can.", "a:5:10:0"]], [["1 \u00b7 Now and then my mind drifted, or it was hard to choose.", "a:5:10:1"]], [["2 \u00b7 Focusing or choosing was hard most of the time.", "a:5:10:2"]], [["3 \u00b7 I could not focus enough to read, or even small choices were too much.", "a:5:10:3"]], [["Back", "b:5:10"], ["Skip", "s:5:10"]]], "language": "en", "question": ["Question 8 of 14", "Over the last 7 days", "How well could you focus and make choices?", 8, 14], "replaces": "9"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.213233+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.256751+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (56, 'telegram', '5000000002', 1, '{"text": "Question 10 of 14\nOver the last 7 days\n\nDid you think about death or suicide, or doubt that life is worth living?\n\n0 \u00b7 No, I had none of these thoughts.\n1 \u00b7 Life seemed empty, or I was not sure that it is worth living.\n2 \u00b7 Thoughts of suicide or death came several times a week, and lasted several minutes.\n3 \u00b7 Detailed thoughts of suicide or death came several times a day. Or I made a clear plan to kill myself. Or I tried to kill myself.", "rows": [[["0 \u00b7 No, I had none of these thoughts.", "a:5:12:0"]], [["1 \u00b7 Life seemed empty, or I was not sure that it is worth living.", "a:5:12:1"]], [["2 \u00b7 Thoughts of suicide or death came several times a week, and lasted several minutes.", "a:5:12:2"]], [["3 \u00b7 Detailed thoughts of suicide or death came several times a day. Or I made a clear plan to kill myself. Or I tried to kill myself.", "a:5:12:3"]], [["Back", "b:5:12"], ["Skip", "s:5:12"]]], "language": "en", "question": ["Question 10 of 14", "Over the last 7 days", "Did you think about death or suicide, or doubt that life is worth living?", 10, 14], "replaces": "9"}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.317047+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.339193+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (61, 'telegram', '5000000043', 1, '{"text": "Your clinic invites you to answer a few short questions here from time to time, to follow how you are doing.\n\n\u2022 Your clinician, and those who cover for them, can read your answers and messages. Your clinic keeps them.\n\u2022 Nobody watches this chat in real time. It is not an emergency service.\n\u2022 If your answers show thoughts of death or suicide, your clinician is alerted, but may not see it right away.\n\u2022 Telegram chats with a bot are not end-to-end encrypted. Telegram stores these messages too.\n\u2022 Taking part is your choice. You can send /stop at any time, and ask for your data to be erased.\n\nDo you agree?", "rows": [[["I agree", "agree:db22d5c9d4a3"]], [["No, thank you", "decline"]]], "language": "en"}', 3, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.606265+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.638906+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (62, 'telegram', '5000000043', 1, '{"text": "Your clinic invites you to answer a few short questions here from time to time, to follow how you are doing.\n\n\u2022 Your clinician, and those who cover for them, can read your answers and messages. Your clinic keeps them.\n\u2022 Nobody watches this chat in real time. It is not an emergency service.\n\u2022 If your answers show thoughts of death or suicide, your clinician is alerted, but may not see it right away.\n\u2022 Telegram chats with a bot are not end-to-end encrypted. Telegram stores these messages too.\n\u2022 Taking part is your choice. You can send /stop at any time, and ask for your data to be erased.\n\n\u2713 I agree", "language": "en", "replaces": "2", "only_as_edit": true}', 3, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.647824+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.69076+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (63, 'telegram', '5000000043', 1, '{"text": "Thank you. You are all set. I will write when it is time for a check-in. Send /help to see what you can do, or /crisis if you need help now.", "language": "en"}', 3, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.647824+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.7241+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (60, 'telegram', '5000000002', 1, '{"text": "Question 11 of 14\nOver the last 7 days\n\nHow much did you care about other people and things to do?\n\n0 \u00b7 As much as I normally do.\n1 \u00b7 Less than I normally do.\n2 \u00b7 Just one or two of the things I used to do still interested me.\n3 \u00b7 Almost none of the things I used to do interested me.", "rows": [[["0 \u00b7 As much as I normally do.", "a:5:13:0"]], [["1 \u00b7 Less than I normally do.", "a:5:13:1"]], [["2 \u00b7 Just one or two of the things I used to do still interested me.", "a:5:13:2"]], [["3 \u00b7 Almost none of the things I used to do interested me.", "a:5:13:3"]], [["Back", "b:5:13"], ["Skip", "s:5:13"]]], "language": "en", "question": ["Question 11 of 14", "Over the last 7 days", "How much did you care about other people and things to do?", 11, 14]}', 1, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.345346+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.507908+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (65, 'telegram', '5000000043', 1, '{"text": "You have stopped taking part, and will get no more questions. Your clinician will be told. Your clinic still holds your past answers. You can ask it to erase them.", "rows": [[["Ask to erase my data", "erase:3"]]], "language": "en"}', 3, NULL, NULL, NULL, NULL, '2027-01-11 12:00:08.755084+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.873579+00', 'sent', NULL);
INSERT INTO public.outbox VALUES (64, 'telegram', '5000000001', 2, '{"text": "P004 \u00b7 withdrew\nThe patient has withdrawn consent, and gets no more check-ins.", "language": "en", "title": "P004 \u00b7 withdrew"}', 3, NULL, NULL, NULL, 1, '2027-01-11 12:00:08.755084+00', NULL, NULL, NULL, 0, '2027-01-11 12:00:08.897614+00', 'sent', NULL);


INSERT INTO public.patient_messages VALUES (1, 2, '2027-01-11 12:00:06.421587+00', 'text', 'The tablets make me dizzy', false);


INSERT INTO public.patients VALUES (2, 'P002', 'p002', 2, 'active', 'en', 'UTC', NULL, NULL, NULL, '22:00:00', '08:00:00', 'web', '839bbf27a0687fc1e846b82130f18511', NULL, false, '2027-01-11 12:00:06.136381+00', '2027-01-11 12:00:06.266818+00', NULL, NULL, NULL, 0, false, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.patients VALUES (1, 'P001', 'p001', 1, 'active', 'en', 'UTC', NULL, '+1 202 555 0101', NULL, '22:00:00', '08:00:00', 'telegram', '5000000002', NULL, false, '2027-01-04 12:00:02.118959+00', '2027-01-04 12:00:02.235259+00', NULL, NULL, NULL, 0, true, 'phq-9', 9, 0.3333333333333333, '2027-01-11 12:00:05.842409+00', 20, 'response');
INSERT INTO public.patients VALUES (3, 'P004', 'p004', 1, 'withdrawn', 'en', 'UTC', NULL, NULL, NULL, '22:00:00', '08:00:00', 'telegram', '5000000043', NULL, false, '2027-01-11 12:00:08.564571+00', '2027-01-11 12:00:08.647824+00', NULL, NULL, NULL, 0, false, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.patients VALUES (4, 'P003', 'p003', 1, 'invited', 'es', NULL, NULL, NULL, NULL, '22:00:00', '08:00:00', NULL, NULL, NULL, false, '2027-01-11 12:00:08.794222+00', NULL, NULL, NULL, NULL, 0, false, NULL, NULL, NULL, NULL, NULL, NULL);


INSERT INTO public.schedules VALUES (1, 1, 'phq-9', 'weekly fri 09:00', 'standard', NULL, NULL, 1787840771, '2027-01-12', NULL, NULL, 0, '2027-01-15', 0, '2027-01-15 09:00:00+00', '2027-01-04 12:00:02.366303+00', NULL);


INSERT INTO public.tokens VALUES (5, '63abc73a3d05033e252f71bcdb977923b81c03364c6815ef41cdccc5af0f97f1', 'chat-session', '{"at": "2027-01-11T12:00:06.421587+00:00", "sent": ["57245a63ee1f", "f829c2e26d22"]}', 2, NULL, NULL, '2027-01-11 12:00:06.184537+00', '2027-07-10 12:00:06.421587+00');
INSERT INTO public.tokens VALUES (6, '1d0dd78a204a66545ad10afc354366b4c0af5231b613888aea3032431b12e476', 'alert-link', NULL, NULL, 2, 2, '2027-01-11 12:00:06.421587+00', '2027-01-14 12:00:06.421587+00');
INSERT INTO public.tokens VALUES (7, 'c3e1661a7a64d130d484e6e299e47a89fa824eb5bb62dda8530c4a7a2c60c120', 'chat-link', NULL, 2, NULL, NULL, '2027-01-11 12:00:06.837716+00', '2027-01-18 12:00:06.837716+00');
INSERT INTO public.tokens VALUES (9, 'e96bf419b439f24f5180e0af31865dd57f7e377725755bec7d1c93a8a32a0a8d', 'patient-invitation', NULL, 4, NULL, NULL, '2027-01-11 12:00:08.794222+00', '2027-01-25 12:00:08.794222+00');
INSERT INTO public.tokens VALUES (11, '0f0625ac9f5085e7677a2e39e07208d6b996819f0140baa6de52af16349daba3', 'session', NULL, NULL, 1, NULL, '2027-01-11 12:00:09.142502+00', '2027-01-12 00:00:09.142502+00');
INSERT INTO public.tokens VALUES (12, '37a50056ab0cf89099d838aa78cd6a3b26b795f61cf39d4239608e99b81e9f8b', 'sign-in', NULL, NULL, 2, NULL, '2027-01-11 12:00:09.551119+00', '2027-01-11 12:15:09.551119+00');
INSERT INTO public.tokens VALUES (13, '6e5ac22f29a5339c0bbab4fb02f2f313d852f57fed6b7d78dc9f034ad52f3119', 'api', 'Simulated record', NULL, NULL, NULL, '2027-01-11 12:00:09.679346+00', NULL);


INSERT INTO public.wording_texts VALUES ('a2123e581999a68ba15a80243c70e596', '{"1": {"question": "How often was it hard to care about things or enjoy them? (loaded)", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "2": {"question": "How often were you sad, low or without hope? (loaded)", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "3": {"question": "How often was sleep a problem: hard to get to sleep, waking in the night, or too much sleep? (loaded)", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "4": {"question": "How often were you worn out or low on energy? (loaded)", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "5": {"question": "How often did you not feel like eating, or eat too much? (loaded)", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "6": {"question": "How often did you think badly of yourself, see yourself as a failure, or feel you had disappointed yourself or your family? (loaded)", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "7": {"question": "How often was it hard to keep your mind on something, like what you were reading or a TV show? (loaded)", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "8": {"question": "How often were you so slow in moving or talking that others might notice, or so restless that you moved much more than normal? (loaded)", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "9": {"question": "How often did you think about hurting yourself in any way, or that it would be better if you were dead? (loaded)", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}}');
INSERT INTO public.wording_texts VALUES ('76a13aa891094a4ecc393ad8a2492d7d', '{"1": {"question": "How often were you jumpy, tense or uneasy?", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "2": {"question": "How often did your worries keep going when you wanted them to end?", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "3": {"question": "How often did you have too many worries, about all kinds of things?", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "4": {"question": "How often was it hard to unwind?", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "5": {"question": "How often did you feel you had to keep moving and could not settle?", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "6": {"question": "How often did small things make you cross?", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}, "7": {"question": "How often were you scared that a very bad thing was coming?", "options": {"0": "Never", "1": "On some days", "2": "On over half of the days", "3": "Every day, or almost"}}}');
INSERT INTO public.wording_texts VALUES ('2594e2e2e66926388371351ba33f38c4', '{"1": {"question": "How long did it take you to get to sleep?", "options": {"0": "Always 30 minutes or less.", "1": "30 minutes or more, but on fewer than half of the nights.", "2": "30 minutes or more, on over half of the nights.", "3": "Over 60 minutes, on over half of the nights."}}, "2": {"question": "How well did you stay asleep at night?", "options": {"0": "I slept through without waking.", "1": "I tossed and turned, slept lightly, and woke for a moment a few times a night.", "2": "I woke one or more times a night, but it was easy to fall asleep again.", "3": "On over half of the nights, I woke two or more times and lay awake for at least 20 minutes."}}, "3": {"question": "Did you wake up earlier than you had to?", "options": {"0": "Mostly not, or by 30 minutes at most.", "1": "Over 30 minutes early, on over half of the mornings.", "2": "About 1 hour early or more, almost every morning. In the end I fell asleep again.", "3": "1 hour early or more, and I could not fall asleep again."}}, "4": {"question": "How much did you sleep in one full day and night? Count naps too.", "options": {"0": "Up to 7 or 8 hours at night, and no naps.", "1": "Up to 10 hours in all.", "2": "Up to 12 hours in all.", "3": "Over 12 hours in all."}}, "5": {"question": "How much of the time were you sad?", "options": {"0": "None of the time.", "1": "Some, but under half of the time.", "2": "Over half of the time.", "3": "Almost all the time."}}, "6": {"question": "Was your appetite smaller than normal?", "options": {"0": "No, it was the same as always.", "1": "I had somewhat fewer or smaller meals.", "2": "I ate a lot less, and had to push myself to eat.", "3": "I hardly ate in a whole day. It took a huge effort, or someone had to talk me into it."}}, "7": {"question": "Was your appetite bigger than normal?", "options": {"0": "No, it was the same as always.", "1": "I wanted food more often than I normally do.", "2": "I kept having more meals or bigger meals than normal.", "3": "I had a strong urge to eat too much, at meals and in between."}}, "8": {"question": "Did your weight go down?", "options": {"0": "No, it stayed the same.", "1": "It seems to be down a little.", "2": "It is down by at least 2 pounds (about 1 kg).", "3": "It is down by at least 5 pounds (about 2.3 kg)."}}, "9": {"question": "Did your weight go up?", "options": {"0": "No, it stayed the same.", "1": "It seems to be up a little.", "2": "It is up by at least 2 pounds (about 1 kg).", "3": "It is up by at least 5 pounds (about 2.3 kg)."}}, "10": {"question": "How well could you focus and make choices?", "options": {"0": "As well as I normally can.", "1": "Now and then my mind drifted, or it was hard to choose.", "2": "Focusing or choosing was hard most of the time.", "3": "I could not focus enough to read, or even small choices were too much."}}, "11": {"question": "How did you feel about yourself?", "options": {"0": "I felt that I matter and deserve as much as anyone else.", "1": "I blamed myself more than I normally do.", "2": "I mostly felt that I make trouble for other people.", "3": "My faults, big and small, were on my mind almost all the time."}}, "12": {"question": "Did you think about death or suicide, or doubt that life is worth living?", "options": {"0": "No, I had none of these thoughts.", "1": "Life seemed empty, or I was not sure that it is worth living.", "2": "Thoughts of suicide or death came several times a week, and lasted several minutes.", "3": "Detailed thoughts of suicide or death came several times a day. Or I made a clear plan to kill myself. Or I tried to kill myself."}}, "13": {"question": "How much did you care about other people and things to do?", "options": {"0": "As much as I normally do.", "1": "Less than I normally do.", "2": "Just one or two of the things I used to do still interested me.", "3": "Almost none of the things I used to do interested me."}}, "14": {"question": "How much energy did you have?", "options": {"0": "As much as I normally have.", "1": "I ran out of energy sooner than normal.", "2": "It was a real push to begin or get through daily tasks, like work, school, meals or errands.", "3": "I had too little energy to do most of my daily tasks at all."}}, "15": {"question": "Were you slower than normal in thinking, talking or moving?", "options": {"0": "No, I was as quick as always.", "1": "My thoughts came more slowly, or my voice had no life in it.", "2": "My thoughts were clearly slow. I needed several seconds before I could answer most questions.", "3": "Often I could answer a question only with a huge effort."}}, "16": {"question": "Was it hard to keep still?", "options": {"0": "No, I was not restless.", "1": "I often fidgeted, twisted my hands or squirmed in my seat.", "2": "I was quite restless, with urges to get up and move.", "3": "Sometimes I could not stay in my seat and had to walk back and forth."}}}');


SELECT pg_catalog.setval('public.alert_events_id_seq', 9, true);


SELECT pg_catalog.setval('public.alerts_id_seq', 3, true);


SELECT pg_catalog.setval('public.assessments_id_seq', 5, true);


SELECT pg_catalog.setval('public.audit_log_id_seq', 48, true);


SELECT pg_catalog.setval('public.clinicians_id_seq', 2, true);


SELECT pg_catalog.setval('public.consents_id_seq', 3, true);


SELECT pg_catalog.setval('public.courses_id_seq', 2, true);


SELECT pg_catalog.setval('public.definitions_id_seq', 1, true);


SELECT pg_catalog.setval('public.destinations_id_seq', 2, true);


SELECT pg_catalog.setval('public.episodes_id_seq', 1, true);


SELECT pg_catalog.setval('public.inbox_id_seq', 45, true);


SELECT pg_catalog.setval('public.loaded_wordings_id_seq', 1, true);


SELECT pg_catalog.setval('public.notices_id_seq', 2, true);


SELECT pg_catalog.setval('public.outbox_id_seq', 65, true);


SELECT pg_catalog.setval('public.patient_messages_id_seq', 1, true);


SELECT pg_catalog.setval('public.patients_id_seq', 4, true);


SELECT pg_catalog.setval('public.schedules_id_seq', 1, true);


SELECT pg_catalog.setval('public.tokens_id_seq', 13, true);


ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);


ALTER TABLE ONLY public.alert_events
    ADD CONSTRAINT pk_alert_events PRIMARY KEY (id);


ALTER TABLE ONLY public.alerts
    ADD CONSTRAINT pk_alerts PRIMARY KEY (id);


ALTER TABLE ONLY public.assessments
    ADD CONSTRAINT pk_assessments PRIMARY KEY (id);


ALTER TABLE ONLY public.audit_log
    ADD CONSTRAINT pk_audit_log PRIMARY KEY (id);


ALTER TABLE ONLY public.clinicians
    ADD CONSTRAINT pk_clinicians PRIMARY KEY (id);


ALTER TABLE ONLY public.consents
    ADD CONSTRAINT pk_consents PRIMARY KEY (id);


ALTER TABLE ONLY public.courses
    ADD CONSTRAINT pk_courses PRIMARY KEY (id);


ALTER TABLE ONLY public.definitions
    ADD CONSTRAINT pk_definitions PRIMARY KEY (id);


ALTER TABLE ONLY public.destinations
    ADD CONSTRAINT pk_destinations PRIMARY KEY (id);


ALTER TABLE ONLY public.episodes
    ADD CONSTRAINT pk_episodes PRIMARY KEY (id);


ALTER TABLE ONLY public.inbox
    ADD CONSTRAINT pk_inbox PRIMARY KEY (id);


ALTER TABLE ONLY public.leases
    ADD CONSTRAINT pk_leases PRIMARY KEY (name);


ALTER TABLE ONLY public.loaded_wordings
    ADD CONSTRAINT pk_loaded_wordings PRIMARY KEY (id);


ALTER TABLE ONLY public.notices
    ADD CONSTRAINT pk_notices PRIMARY KEY (id);


ALTER TABLE ONLY public.options
    ADD CONSTRAINT pk_options PRIMARY KEY (key);


ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT pk_outbox PRIMARY KEY (id);


ALTER TABLE ONLY public.patient_messages
    ADD CONSTRAINT pk_patient_messages PRIMARY KEY (id);


ALTER TABLE ONLY public.patients
    ADD CONSTRAINT pk_patients PRIMARY KEY (id);


ALTER TABLE ONLY public.schedules
    ADD CONSTRAINT pk_schedules PRIMARY KEY (id);


ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT pk_tokens PRIMARY KEY (id);


ALTER TABLE ONLY public.wording_texts
    ADD CONSTRAINT pk_wording_texts PRIMARY KEY (digest);


ALTER TABLE ONLY public.assessments
    ADD CONSTRAINT uq_assessments_schedule_id_due_at UNIQUE (schedule_id, due_at);


ALTER TABLE ONLY public.clinicians
    ADD CONSTRAINT uq_clinicians_name_key UNIQUE (name_key);


ALTER TABLE ONLY public.courses
    ADD CONSTRAINT uq_courses_episode_id_instrument_recall UNIQUE (episode_id, instrument, recall);


ALTER TABLE ONLY public.definitions
    ADD CONSTRAINT uq_definitions_instrument_version UNIQUE (instrument, version);


ALTER TABLE ONLY public.inbox
    ADD CONSTRAINT uq_inbox_bot_id_update_id_fingerprint UNIQUE (bot_id, update_id, fingerprint);


ALTER TABLE ONLY public.loaded_wordings
    ADD CONSTRAINT uq_loaded_wordings_instrument_language_version UNIQUE (instrument, language, version);


ALTER TABLE ONLY public.patients
    ADD CONSTRAINT uq_patients_channel_address UNIQUE (channel, address);


ALTER TABLE ONLY public.patients
    ADD CONSTRAINT uq_patients_code_key UNIQUE (code_key);


ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT uq_tokens_digest UNIQUE (digest);


CREATE INDEX ix_alert_events_alert_id ON public.alert_events USING btree (alert_id);


CREATE INDEX ix_alerts_escalation ON public.alerts USING btree (escalate_at) WHERE (escalate_at IS NOT NULL);


CREATE INDEX ix_alerts_open ON public.alerts USING btree (patient_id, urgency) WHERE (resolved_at IS NULL);


CREATE INDEX ix_alerts_patient_id ON public.alerts USING btree (patient_id);


CREATE INDEX ix_assessments_history ON public.assessments USING btree (patient_id, due_at);


CREATE INDEX ix_assessments_open ON public.assessments USING btree (patient_id) WHERE (expires_at IS NOT NULL);


CREATE INDEX ix_assessments_rating ON public.assessments USING btree (rater_id) WHERE (rater_id IS NOT NULL);


CREATE INDEX ix_assessments_wake ON public.assessments USING btree (wake_at) WHERE (wake_at IS NOT NULL);


CREATE INDEX ix_audit_log_patient_id ON public.audit_log USING btree (patient_id);


CREATE INDEX ix_consents_patient_id ON public.consents USING btree (patient_id);


CREATE INDEX ix_destinations_address ON public.destinations USING btree (address);


CREATE INDEX ix_destinations_clinician_id ON public.destinations USING btree (clinician_id);


CREATE INDEX ix_episodes_patient_id ON public.episodes USING btree (patient_id);


CREATE INDEX ix_episodes_review ON public.episodes USING btree (review_by) WHERE (review_by IS NOT NULL);


CREATE INDEX ix_inbox_chat_order ON public.inbox USING btree (address, update_id) WHERE (handled_at IS NULL);


CREATE INDEX ix_inbox_waiting ON public.inbox USING btree (id) WHERE (handled_at IS NULL);


CREATE INDEX ix_notices_held ON public.notices USING btree (held_for) WHERE (held_for IS NOT NULL);


CREATE INDEX ix_notices_patient_id ON public.notices USING btree (patient_id);


CREATE INDEX ix_outbox_alert ON public.outbox USING btree (alert_id) WHERE (alert_id IS NOT NULL);


CREATE INDEX ix_outbox_chat_order ON public.outbox USING btree (address, priority, id) WHERE (done_at IS NULL);


CREATE INDEX ix_outbox_claims ON public.outbox USING btree (address, claimed_by) WHERE (claimed_by IS NOT NULL);


CREATE INDEX ix_outbox_patient_id ON public.outbox USING btree (patient_id);


CREATE INDEX ix_outbox_waiting ON public.outbox USING btree (priority, id) WHERE (done_at IS NULL);


CREATE INDEX ix_patient_messages_patient_id ON public.patient_messages USING btree (patient_id);


CREATE INDEX ix_patients_clinician_id ON public.patients USING btree (clinician_id);


CREATE INDEX ix_schedules_due ON public.schedules USING btree (next_due_at) WHERE (next_due_at IS NOT NULL);


CREATE INDEX ix_schedules_patient_id ON public.schedules USING btree (patient_id);


CREATE INDEX ix_tokens_alert_id ON public.tokens USING btree (alert_id);


CREATE INDEX ix_tokens_clinician_id ON public.tokens USING btree (clinician_id);


CREATE INDEX ix_tokens_expires_at ON public.tokens USING btree (expires_at);


CREATE INDEX ix_tokens_patient_id ON public.tokens USING btree (patient_id);


ALTER TABLE ONLY public.alert_events
    ADD CONSTRAINT fk_alert_events_alert_id FOREIGN KEY (alert_id) REFERENCES public.alerts(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.alert_events
    ADD CONSTRAINT fk_alert_events_clinician_id FOREIGN KEY (clinician_id) REFERENCES public.clinicians(id);


ALTER TABLE ONLY public.alerts
    ADD CONSTRAINT fk_alerts_patient_id FOREIGN KEY (patient_id) REFERENCES public.patients(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.assessments
    ADD CONSTRAINT fk_assessments_patient_id FOREIGN KEY (patient_id) REFERENCES public.patients(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.assessments
    ADD CONSTRAINT fk_assessments_rater_id FOREIGN KEY (rater_id) REFERENCES public.clinicians(id);


ALTER TABLE ONLY public.assessments
    ADD CONSTRAINT fk_assessments_schedule_id FOREIGN KEY (schedule_id) REFERENCES public.schedules(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.clinicians
    ADD CONSTRAINT fk_clinicians_backup_id FOREIGN KEY (backup_id) REFERENCES public.clinicians(id);


ALTER TABLE ONLY public.consents
    ADD CONSTRAINT fk_consents_patient_id FOREIGN KEY (patient_id) REFERENCES public.patients(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.courses
    ADD CONSTRAINT fk_courses_episode_id FOREIGN KEY (episode_id) REFERENCES public.episodes(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.destinations
    ADD CONSTRAINT fk_destinations_clinician_id FOREIGN KEY (clinician_id) REFERENCES public.clinicians(id);


ALTER TABLE ONLY public.episodes
    ADD CONSTRAINT fk_episodes_patient_id FOREIGN KEY (patient_id) REFERENCES public.patients(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.loaded_wordings
    ADD CONSTRAINT fk_loaded_wordings_digest FOREIGN KEY (digest) REFERENCES public.wording_texts(digest);


ALTER TABLE ONLY public.notices
    ADD CONSTRAINT fk_notices_held_for FOREIGN KEY (held_for) REFERENCES public.clinicians(id);


ALTER TABLE ONLY public.notices
    ADD CONSTRAINT fk_notices_patient_id FOREIGN KEY (patient_id) REFERENCES public.patients(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT fk_outbox_patient_id FOREIGN KEY (patient_id) REFERENCES public.patients(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.patient_messages
    ADD CONSTRAINT fk_patient_messages_patient_id FOREIGN KEY (patient_id) REFERENCES public.patients(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.patients
    ADD CONSTRAINT fk_patients_clinician_id FOREIGN KEY (clinician_id) REFERENCES public.clinicians(id);


ALTER TABLE ONLY public.schedules
    ADD CONSTRAINT fk_schedules_patient_id FOREIGN KEY (patient_id) REFERENCES public.patients(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT fk_tokens_alert_id FOREIGN KEY (alert_id) REFERENCES public.alerts(id) ON DELETE CASCADE;


ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT fk_tokens_clinician_id FOREIGN KEY (clinician_id) REFERENCES public.clinicians(id);


ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT fk_tokens_patient_id FOREIGN KEY (patient_id) REFERENCES public.patients(id) ON DELETE CASCADE;


