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
CREATE TABLE public.athanor_format (
    name character varying(100) NOT NULL COLLATE pg_catalog."C",
    version integer NOT NULL
);
CREATE TABLE public.athanor_idempotency_key (
    id character varying(64) NOT NULL COLLATE pg_catalog."C",
    request character varying(64) NOT NULL COLLATE pg_catalog."C",
    status integer NOT NULL,
    headers jsonb NOT NULL,
    body bytea,
    expires_at timestamp(3) with time zone NOT NULL
);
CREATE TABLE public.athanor_job (
    id uuid NOT NULL,
    name character varying(100) NOT NULL COLLATE pg_catalog."C",
    queue character varying(60) NOT NULL COLLATE pg_catalog."C",
    state text DEFAULT 'waiting'::text NOT NULL COLLATE pg_catalog."C",
    input text NOT NULL COLLATE pg_catalog."C",
    rank integer NOT NULL,
    key character varying(255) COLLATE pg_catalog."C",
    attempts integer DEFAULT 0 NOT NULL,
    failures integer DEFAULT 0 NOT NULL,
    lapses integer DEFAULT 0 NOT NULL,
    error text COLLATE pg_catalog."C",
    request_id character varying(255) COLLATE pg_catalog."C",
    queued_at timestamp(3) with time zone NOT NULL,
    run_at timestamp(3) with time zone NOT NULL,
    check_at timestamp(3) with time zone NOT NULL,
    worker uuid,
    started_at timestamp(3) with time zone,
    finished_at timestamp(3) with time zone,
    CONSTRAINT ck_athanor_job_state CHECK ((state = ANY (ARRAY['waiting'::text, 'running'::text, 'completed'::text, 'failed'::text, 'cancelled'::text])))
);
CREATE TABLE public.athanor_job_key (
    id character varying(43) NOT NULL COLLATE pg_catalog."C",
    job uuid
);
CREATE TABLE public.athanor_lease (
    worker uuid NOT NULL,
    ends_at timestamp(3) with time zone NOT NULL
);
CREATE TABLE public.athanor_migration (
    name character varying(200) NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL,
    checksum character varying(64) NOT NULL COLLATE pg_catalog."C",
    code_checksum character varying(64) COLLATE pg_catalog."C",
    applied_at timestamp(3) with time zone NOT NULL,
    progress jsonb
);
CREATE TABLE public.athanor_schedule (
    name character varying(100) NOT NULL COLLATE pg_catalog."C",
    signature text NOT NULL COLLATE pg_catalog."C",
    next_at timestamp(3) with time zone
);
CREATE TABLE public.athanor_session (
    id character varying(64) NOT NULL COLLATE pg_catalog."C",
    content text NOT NULL COLLATE pg_catalog."C",
    expires_at timestamp(3) with time zone NOT NULL
);
CREATE TABLE public.book (
    id uuid NOT NULL,
    title character varying(255) NOT NULL COLLATE pg_catalog."C",
    pages integer DEFAULT 0 NOT NULL,
    person_id uuid NOT NULL,
    created_at timestamp(3) with time zone NOT NULL,
    updated_at timestamp(3) with time zone NOT NULL,
    version bigint DEFAULT 1 NOT NULL,
    deleted_at timestamp(3) with time zone,
    slug character varying(100) NOT NULL COLLATE pg_catalog."C",
    CONSTRAINT ck_book_counted CHECK ((pages >= 0))
);
COMMENT ON TABLE public.book IS 'What was written';
CREATE TABLE public.book_tag (
    book_id uuid NOT NULL,
    tag_id character varying(21) NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.editor (
    id uuid NOT NULL,
    desk integer NOT NULL
);
CREATE TABLE public.note (
    id bigint NOT NULL,
    text character varying(255) NOT NULL COLLATE pg_catalog."C"
);
CREATE SEQUENCE public.note_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.note_id_seq OWNED BY public.note.id;
CREATE TABLE public.person (
    id uuid NOT NULL,
    name character varying(255) NOT NULL COLLATE pg_catalog."C",
    type character varying(100) NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.sample (
    id bigint NOT NULL,
    short character varying(20) COLLATE pg_catalog."C",
    long text COLLATE pg_catalog."C",
    uuid uuid,
    choice text COLLATE pg_catalog."C",
    small integer,
    wide bigint,
    "float" double precision,
    flag boolean,
    big bigint,
    price numeric(12,2),
    vast numeric(65,30),
    day date,
    instant timestamp(3) with time zone,
    json jsonb,
    required_json jsonb DEFAULT 'null'::jsonb NOT NULL,
    bytes bytea,
    password character varying(255) COLLATE pg_catalog."C",
    sealed text COLLATE pg_catalog."C",
    sealed_big text COLLATE pg_catalog."C",
    sealed_instant text COLLATE pg_catalog."C",
    sealed_bytes text COLLATE pg_catalog."C",
    sealed_json text COLLATE pg_catalog."C",
    link character varying(255) COLLATE pg_catalog."C",
    CONSTRAINT ck_sample_choice CHECK ((choice = ANY (ARRAY['low'::text, 'it''s high'::text])))
);
ALTER TABLE public.sample ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.sample_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.tag (
    id character varying(21) NOT NULL COLLATE pg_catalog."C",
    label character varying(255) NOT NULL COLLATE pg_catalog."C",
    type character varying(100) NOT NULL COLLATE pg_catalog."C",
    year integer
);
ALTER TABLE ONLY public.note ALTER COLUMN id SET DEFAULT nextval('public.note_id_seq'::regclass);
INSERT INTO public.athanor_format VALUES ('migrations', 1);
INSERT INTO public.athanor_format VALUES ('sessions', 1);
INSERT INTO public.athanor_format VALUES ('idempotency keys', 1);
INSERT INTO public.athanor_format VALUES ('jobs', 1);
INSERT INTO public.athanor_idempotency_key VALUES ('c3bdc4b54667ff16726bb2c8f34a12ce597ea409ba3a2c43448e880de04dc5da', '0779c105ad9fe504d4cb8b192d376b4a905bb0786facb9031b42f149ac8c0b49', 201, '{"x-shelf": "top"}', '\x7b226964223a322c2274657874223a2273656e74206f6e6365227d', '2999-01-02 12:00:00.115+00');
INSERT INTO public.athanor_job VALUES ('019421bc-af0d-704e-baad-f7b30a810fc6', 'note', 'default', 'completed', '[{"text":1,"values":2},"completed",[3,4,5,8,11],["Date","1890-09-15T01:02:03.004Z"],["BigInt","1180591620717411303424"],["Bytes",6],[7],"AP8=",["Set",9,10],1,2,["Map",12,13],"\ud800",null]', 0, NULL, 1, 0, 0, NULL, NULL, '2025-01-01 12:00:01.288+00', '2025-01-01 12:00:01.288+00', '2025-01-01 12:00:01.374+00', NULL, '2025-01-01 12:00:01.349+00', '2025-01-01 12:00:01.374+00');
INSERT INTO public.athanor_job VALUES ('019421bc-af77-731f-83af-b49756c52a11', 'note', 'default', 'failed', '[{"text":1,"values":2},"failed",[3,4,5,8,11],["Date","1890-09-15T01:02:03.004Z"],["BigInt","1180591620717411303424"],["Bytes",6],[7],"AP8=",["Set",9,10],1,2,["Map",12,13],"\ud800",null]', 0, NULL, 1, 1, 0, '{"type":"Error","message":"Out of ink","stack":"Error: Out of ink","cause":{"type":"Error","message":"Dry","stack":"Error: Dry"}}', NULL, '2025-01-01 12:00:01.399+00', '2025-01-01 12:00:01.399+00', '2025-01-01 12:00:01.415+00', NULL, '2025-01-01 12:00:01.403+00', '2025-01-01 12:00:01.415+00');
INSERT INTO public.athanor_job VALUES ('019421bc-afac-76df-a4e3-a5b5b37861a3', 'note', 'default', 'running', '[{"text":1,"values":2},"running",[3,4,5,8,11],["Date","1890-09-15T01:02:03.004Z"],["BigInt","1180591620717411303424"],["Bytes",6],[7],"AP8=",["Set",9,10],1,2,["Map",12,13],"\ud800",null]', 0, NULL, 1, 0, 0, NULL, NULL, '2025-01-01 12:00:01.449+00', '2025-01-01 12:00:01.449+00', '2025-01-01 12:00:04.459+00', 'cd305e61-bfc7-4732-a138-80f8faf4b695', '2025-01-01 12:00:01.456+00', NULL);
INSERT INTO public.athanor_job VALUES ('019421bc-afd7-76e9-9d6a-bcc227cfed5c', 'note', 'default', 'cancelled', '[{"text":1,"values":2},"cancelled",[3,4,5,8,11],["Date","1890-09-15T01:02:03.004Z"],["BigInt","1180591620717411303424"],["Bytes",6],[7],"AP8=",["Set",9,10],1,2,["Map",12,13],"\ud800",null]', 0, NULL, 0, 0, 0, NULL, NULL, '2025-01-01 12:00:01.495+00', '2025-01-01 12:00:01.495+00', '2025-01-01 12:00:01.499+00', NULL, NULL, '2025-01-01 12:00:01.499+00');
INSERT INTO public.athanor_job VALUES ('019421bc-affb-74b0-85a4-7223ae7d47ef', 'note', 'default', 'waiting', '[{"text":1,"values":2},"waiting",[3,4,5,8,11],["Date","1890-09-15T01:02:03.004Z"],["BigInt","1180591620717411303424"],["Bytes",6],[7],"AP8=",["Set",9,10],1,2,["Map",12,13],"\ud800",null]', -5, NULL, 0, 0, 0, NULL, NULL, '2025-01-01 12:00:01.53+00', '2025-01-01 12:00:01.53+00', '2025-01-01 12:00:01.53+00', NULL, NULL, NULL);
INSERT INTO public.athanor_job VALUES ('019421bc-b013-741a-b44c-82c11bcdad96', 'note', 'default', 'waiting', '[{"text":1,"values":2},"delayed",[3,4,5,8,11],["Date","1890-09-15T01:02:03.004Z"],["BigInt","1180591620717411303424"],["Bytes",6],[7],"AP8=",["Set",9,10],1,2,["Map",12,13],"\ud800",null]', 0, 'only one', 0, 0, 0, NULL, NULL, '2025-01-01 12:00:01.539+00', '2999-01-01 00:00:00+00', '2999-01-01 00:00:00+00', NULL, NULL, NULL);
INSERT INTO public.athanor_job_key VALUES ('bdtCRjeuMLOFCBKcVjIJ8JFTv2yQvTkFbL0rEwsmGd0', '019421bc-b013-741a-b44c-82c11bcdad96');
INSERT INTO public.athanor_lease VALUES ('cd305e61-bfc7-4732-a138-80f8faf4b695', '2025-01-01 12:00:06.322+00');
INSERT INTO public.athanor_migration VALUES ('20250101000000-start', 1, '6816ca999a629b30659e22dbfb165327ac9919d2157eff9a501f492e167fcb6d', '4f53cda18c2baa0c0354bb5f9a3ecbe5ed12ab4d8e11ba873c2f11161202b945', '2025-01-01 12:00:00.667+00', NULL);
INSERT INTO public.athanor_migration VALUES ('20250101000001-first-note', 2, 'b765e39894c818227763b0da0f7d5c2f90c19800a85bc2db71fc5ecd90022fdb', '5a376744c42a5a138e00a3f7d191c4d7e61c2ab5a08f682856489dc210d9695f', '2025-01-01 12:00:00.887+00', NULL);
INSERT INTO public.athanor_schedule VALUES ('nightly', '0 3 * * * Europe/Lisbon', '2025-01-02 03:00:00+00');
INSERT INTO public.athanor_session VALUES ('ac81537f1578720b11fd2655892f1d774696d0fceb250cb273c4004ad5f9f7d0', '{"v":1,"key":"f021abcb-4dff-4efe-966d-ad924d078a1e","userId":"ada","data":{"cart":["tea"]}}', '2999-01-15 12:00:00.051+00');
INSERT INTO public.book VALUES ('3a7d39a2-71d8-4ec5-bca6-c7841270baf6', 'Première Note', 66, '019421bc-aed7-7757-94c5-2e7e16403c72', '2025-01-01 12:00:01.274+00', '2025-01-01 12:00:01.303+00', 2, NULL, 'premiere-note');
INSERT INTO public.book VALUES ('3909abf9-eb9d-437e-b41c-9ee0fc89ba2f', 'Withdrawn', 0, '019421bc-aed7-7757-94c5-2e7e16403c72', '2025-01-01 12:00:01.308+00', '2025-01-01 12:00:01.316+00', 2, '2025-01-01 12:00:01.316+00', 'withdrawn');
INSERT INTO public.book_tag VALUES ('3a7d39a2-71d8-4ec5-bca6-c7841270baf6', '9niNV1a9MSWcq7leac78r');
INSERT INTO public.book_tag VALUES ('3a7d39a2-71d8-4ec5-bca6-c7841270baf6', 'iS1dUzvXfievpWSa1Yrwu');
INSERT INTO public.editor VALUES ('019421bc-aed7-7757-94c5-2e7e16403c72', 7);
INSERT INTO public.note VALUES (1, 'migrated');
INSERT INTO public.note VALUES (2, 'sent once');
INSERT INTO public.note VALUES (3, 'completed');
INSERT INTO public.person VALUES ('019421bc-aed7-7757-94c5-2e7e16403c72', 'Ada', 'editor');
INSERT INTO public.person VALUES ('019421bc-aee7-7104-aa7a-cae5cd445a45', 'Grace', 'person');
INSERT INTO public.sample VALUES (1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'null', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.sample VALUES (2, '', '', '00000000-0000-0000-0000-000000000000', 'low', -2147483648, -9007199254740991, -1.7976931348623157e+308, false, -9223372036854775808, -9999999999.99, -99999999999999999999999999999999999.999999999999999999999999999999, '0001-01-01', '0001-01-01 00:00:00+00', '[]', '""', '\x', '$scrypt$ln=4,r=8,p=1$rIBe0EAR5jfKTgyNau1oxA$4WFUZ98PuLJmFnbPpaFDjEsC+hk3sR4SSXpFYrfDMg0', 'v1.0e29197e.8GzS4TIDuMPRmnaWQCP54Eb5O5KWaVmrhzDlPAb2', 'v1.0e29197e.wMSbCoMyLRovCo5ddqaYk6S5zEcldDTGAYhfNF3Hk4J3HMcCnTJQG_JM78Vp8nGe6jc', 'v1.0e29197e.2LopKzYzbhBtCATvAFb-AE-zOB2eJHxX1l-lQwQsAxykyaDRHlViBmtkA6yKZNHqjJbAAdtF', 'v1.0e29197e.hk79UNrIHBFhM6lPTbOm-vchlv1PrMo2jo0Xknis', 'v1.0e29197e.8tdGFQreu2Aelsj3GeHylvhQksaUM6pgXUN4-ptB', NULL);
INSERT INTO public.sample VALUES (3, '😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀', 'Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀', 'ffffffff-ffff-ffff-ffff-ffffffffffff', 'it''s high', 2147483647, 9007199254740991, 1.7976931348623157e+308, true, 9223372036854775807, 9999999999.99, 99999999999999999999999999999999999.999999999999999999999999999999, '9999-12-31', '9999-12-31 23:59:59.999+00', '{"list": [1, 0.1, null, true, {"": "😀"}]}', '9007199254740991', '\x000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f202122232425262728292a2b2c2d2e2f303132333435363738393a3b3c3d3e3f404142434445464748494a4b4c4d4e4f505152535455565758595a5b5c5d5e5f606162636465666768696a6b6c6d6e6f707172737475767778797a7b7c7d7e7f808182838485868788898a8b8c8d8e8f909192939495969798999a9b9c9d9e9fa0a1a2a3a4a5a6a7a8a9aaabacadaeafb0b1b2b3b4b5b6b7b8b9babbbcbdbebfc0c1c2c3c4c5c6c7c8c9cacbcccdcecfd0d1d2d3d4d5d6d7d8d9dadbdcdddedfe0e1e2e3e4e5e6e7e8e9eaebecedeeeff0f1f2f3f4f5f6f7f8f9fafbfcfdfeff', '$scrypt$ln=4,r=8,p=1$XsM3Bks5IrcEhvBB/JID4g$krwanY97B/wjQGQYvxk36sp5FGM2XsslHBq3U7B1tak', 'v1.0e29197e.5jL98KCtoFDwGs7ssz2Z04OnzvNVtLT_D6DgJCRVJENSI4idzM5ncXM', 'v1.0e29197e.cTP9xTt0EiTuXPOCSSAJCLPAz_g-aYWbdyOO3JTIdoKuEghFveDw1Gk8chngqyquFA', 'v1.0e29197e.LBC13JhRpbvWPECFJ_FqNOqaS7xfFVTLxVcS2zvxKLhDOGSX_vbT4m9CZNF_kOX3UcSYmyil', 'v1.0e29197e.E3d6WcLIjG6yp_llbMehjsOQFyktKt5nEPVGT1snyeIkOw', 'v1.0e29197e.3SOIFAJ-FBYiGXUTqCY3bPdc66tQvDdGHhnbkoLhHaJZTGmg', 'https://example.com/a?b=c#d');
INSERT INTO public.sample VALUES (4, ' padded ', 'a
b	''"\%_', NULL, NULL, NULL, NULL, 5e-324, NULL, 9007199254740993, 0.10, 0.000000000000000000000000000001, '1582-10-10', '1969-12-31 23:59:59.999+00', '"null"', 'null', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.tag VALUES ('9niNV1a9MSWcq7leac78r', 'old', 'tag', NULL);
INSERT INTO public.tag VALUES ('iS1dUzvXfievpWSa1Yrwu', 'won', 'prize', 1843);
SELECT pg_catalog.setval('public.note_id_seq', 3, true);
SELECT pg_catalog.setval('public.sample_id_seq', 4, true);
ALTER TABLE ONLY public.athanor_format
    ADD CONSTRAINT pk_athanor_format PRIMARY KEY (name);
ALTER TABLE ONLY public.athanor_idempotency_key
    ADD CONSTRAINT pk_athanor_idempotency_key PRIMARY KEY (id);
ALTER TABLE ONLY public.athanor_job
    ADD CONSTRAINT pk_athanor_job PRIMARY KEY (id);
ALTER TABLE ONLY public.athanor_job_key
    ADD CONSTRAINT pk_athanor_job_key PRIMARY KEY (id);
ALTER TABLE ONLY public.athanor_lease
    ADD CONSTRAINT pk_athanor_lease PRIMARY KEY (worker);
ALTER TABLE ONLY public.athanor_migration
    ADD CONSTRAINT pk_athanor_migration PRIMARY KEY (name);
ALTER TABLE ONLY public.athanor_schedule
    ADD CONSTRAINT pk_athanor_schedule PRIMARY KEY (name);
ALTER TABLE ONLY public.athanor_session
    ADD CONSTRAINT pk_athanor_session PRIMARY KEY (id);
ALTER TABLE ONLY public.book
    ADD CONSTRAINT pk_book PRIMARY KEY (id);
ALTER TABLE ONLY public.book_tag
    ADD CONSTRAINT pk_book_tag PRIMARY KEY (book_id, tag_id);
ALTER TABLE ONLY public.editor
    ADD CONSTRAINT pk_editor PRIMARY KEY (id);
ALTER TABLE ONLY public.note
    ADD CONSTRAINT pk_note PRIMARY KEY (id);
ALTER TABLE ONLY public.person
    ADD CONSTRAINT pk_person PRIMARY KEY (id);
ALTER TABLE ONLY public.sample
    ADD CONSTRAINT pk_sample PRIMARY KEY (id);
ALTER TABLE ONLY public.tag
    ADD CONSTRAINT pk_tag PRIMARY KEY (id);
ALTER TABLE ONLY public.book
    ADD CONSTRAINT uq_book_slug UNIQUE (slug);
ALTER TABLE ONLY public.person
    ADD CONSTRAINT uq_person_name UNIQUE (name);
CREATE INDEX ix_athanor_idempotency_key_expires_at ON public.athanor_idempotency_key USING btree (expires_at);
CREATE INDEX ix_athanor_job_state_check_at_id ON public.athanor_job USING btree (state, check_at, id);
CREATE INDEX ix_athanor_job_state_queue_rank_run_at_id ON public.athanor_job USING btree (state, queue, rank, run_at, id);
CREATE INDEX ix_athanor_session_expires_at ON public.athanor_session USING btree (expires_at);
CREATE INDEX ix_book_person_id ON public.book USING btree (person_id);
CREATE INDEX ix_book_tag_tag_id ON public.book_tag USING btree (tag_id);
CREATE INDEX ix_book_title_pages ON public.book USING btree (title, pages);
ALTER TABLE ONLY public.book
    ADD CONSTRAINT fk_book_person_id_person FOREIGN KEY (person_id) REFERENCES public.person(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.book_tag
    ADD CONSTRAINT fk_book_tag_book_id_book FOREIGN KEY (book_id) REFERENCES public.book(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.book_tag
    ADD CONSTRAINT fk_book_tag_tag_id_tag FOREIGN KEY (tag_id) REFERENCES public.tag(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.editor
    ADD CONSTRAINT fk_editor_id_person FOREIGN KEY (id) REFERENCES public.person(id) ON DELETE CASCADE;
