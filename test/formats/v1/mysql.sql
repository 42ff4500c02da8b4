
/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `athanor_format` (
  `name` varchar(100) NOT NULL,
  `version` int(11) NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `athanor_format` WRITE;
/*!40000 ALTER TABLE `athanor_format` DISABLE KEYS */;
INSERT INTO `athanor_format` VALUES
('idempotency keys',1),
('jobs',1),
('migrations',1),
('sessions',1);
/*!40000 ALTER TABLE `athanor_format` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `athanor_idempotency_key` (
  `id` varchar(64) NOT NULL,
  `request` varchar(64) NOT NULL,
  `status` int(11) NOT NULL,
  `headers` longtext NOT NULL,
  `body` longblob DEFAULT NULL,
  `expires_at` datetime(3) NOT NULL,
  PRIMARY KEY (`id`),
  KEY `ix_athanor_idempotency_key_expires_at` (`expires_at`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `athanor_idempotency_key` WRITE;
/*!40000 ALTER TABLE `athanor_idempotency_key` DISABLE KEYS */;
INSERT INTO `athanor_idempotency_key` VALUES
('c3bdc4b54667ff16726bb2c8f34a12ce597ea409ba3a2c43448e880de04dc5da','0779c105ad9fe504d4cb8b192d376b4a905bb0786facb9031b42f149ac8c0b49',201,'{\"x-shelf\":\"top\"}',0x7B226964223A322C2274657874223A2273656E74206F6E6365227D,'2999-01-02 12:00:00.131');
/*!40000 ALTER TABLE `athanor_idempotency_key` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `athanor_job` (
  `id` char(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
  `name` varchar(100) NOT NULL,
  `queue` varchar(60) NOT NULL,
  `state` varchar(100) NOT NULL DEFAULT 'waiting',
  `input` longtext NOT NULL,
  `rank` int(11) NOT NULL,
  `key` varchar(255) DEFAULT NULL,
  `attempts` int(11) NOT NULL DEFAULT 0,
  `failures` int(11) NOT NULL DEFAULT 0,
  `lapses` int(11) NOT NULL DEFAULT 0,
  `error` longtext DEFAULT NULL,
  `request_id` varchar(255) DEFAULT NULL,
  `queued_at` datetime(3) NOT NULL,
  `run_at` datetime(3) NOT NULL,
  `check_at` datetime(3) NOT NULL,
  `worker` char(36) CHARACTER SET ascii COLLATE ascii_bin DEFAULT NULL,
  `started_at` datetime(3) DEFAULT NULL,
  `finished_at` datetime(3) DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `ix_athanor_job_state_queue_rank_run_at_id` (`state`,`queue`,`rank`,`run_at`,`id`),
  KEY `ix_athanor_job_state_check_at_id` (`state`,`check_at`,`id`),
  CONSTRAINT `ck_athanor_job_state` CHECK (`state` in ('waiting','running','completed','failed','cancelled'))
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `athanor_job` WRITE;
/*!40000 ALTER TABLE `athanor_job` DISABLE KEYS */;
INSERT INTO `athanor_job` VALUES
('019421bc-b094-7168-a9aa-954b5a258658','note','default','completed','[{\"text\":1,\"values\":2},\"completed\",[3,4,5,8,11],[\"Date\",\"1890-09-15T01:02:03.004Z\"],[\"BigInt\",\"1180591620717411303424\"],[\"Bytes\",6],[7],\"AP8=\",[\"Set\",9,10],1,2,[\"Map\",12,13],\"\\ud800\",null]',0,NULL,1,0,0,NULL,NULL,'2025-01-01 12:00:01.112','2025-01-01 12:00:01.112','2025-01-01 12:00:01.297',NULL,'2025-01-01 12:00:01.243','2025-01-01 12:00:01.297'),
('019421bc-b094-7168-a9aa-9966b284a6eb','note','default','failed','[{\"text\":1,\"values\":2},\"failed\",[3,4,5,8,11],[\"Date\",\"1890-09-15T01:02:03.004Z\"],[\"BigInt\",\"1180591620717411303424\"],[\"Bytes\",6],[7],\"AP8=\",[\"Set\",9,10],1,2,[\"Map\",12,13],\"\\ud800\",null]',0,NULL,1,1,0,'{\"type\":\"Error\",\"message\":\"Out of ink\",\"stack\":\"Error: Out of ink\",\"cause\":{\"type\":\"Error\",\"message\":\"Dry\",\"stack\":\"Error: Dry\"}}',NULL,'2025-01-01 12:00:01.323','2025-01-01 12:00:01.323','2025-01-01 12:00:01.363',NULL,'2025-01-01 12:00:01.336','2025-01-01 12:00:01.363'),
('019421bc-b094-7168-a9aa-9c5860cbd08a','note','default','running','[{\"text\":1,\"values\":2},\"running\",[3,4,5,8,11],[\"Date\",\"1890-09-15T01:02:03.004Z\"],[\"BigInt\",\"1180591620717411303424\"],[\"Bytes\",6],[7],\"AP8=\",[\"Set\",9,10],1,2,[\"Map\",12,13],\"\\ud800\",null]',0,NULL,1,0,0,NULL,NULL,'2025-01-01 12:00:01.382','2025-01-01 12:00:01.382','2025-01-01 12:00:04.400','14eee9be-30aa-4f04-a130-baaba0138132','2025-01-01 12:00:01.393',NULL),
('019421bc-b094-7168-a9aa-a2275a0305c8','note','default','cancelled','[{\"text\":1,\"values\":2},\"cancelled\",[3,4,5,8,11],[\"Date\",\"1890-09-15T01:02:03.004Z\"],[\"BigInt\",\"1180591620717411303424\"],[\"Bytes\",6],[7],\"AP8=\",[\"Set\",9,10],1,2,[\"Map\",12,13],\"\\ud800\",null]',0,NULL,0,0,0,NULL,NULL,'2025-01-01 12:00:01.432','2025-01-01 12:00:01.432','2025-01-01 12:00:01.448',NULL,NULL,'2025-01-01 12:00:01.448'),
('019421bc-b094-7168-a9aa-a6974cacba23','note','default','waiting','[{\"text\":1,\"values\":2},\"waiting\",[3,4,5,8,11],[\"Date\",\"1890-09-15T01:02:03.004Z\"],[\"BigInt\",\"1180591620717411303424\"],[\"Bytes\",6],[7],\"AP8=\",[\"Set\",9,10],1,2,[\"Map\",12,13],\"\\ud800\",null]',-5,NULL,0,0,0,NULL,NULL,'2025-01-01 12:00:01.489','2025-01-01 12:00:01.489','2025-01-01 12:00:01.489',NULL,NULL,NULL),
('019421bc-b094-7168-a9aa-a82c28ab0e90','note','default','waiting','[{\"text\":1,\"values\":2},\"delayed\",[3,4,5,8,11],[\"Date\",\"1890-09-15T01:02:03.004Z\"],[\"BigInt\",\"1180591620717411303424\"],[\"Bytes\",6],[7],\"AP8=\",[\"Set\",9,10],1,2,[\"Map\",12,13],\"\\ud800\",null]',0,'only one',0,0,0,NULL,NULL,'2025-01-01 12:00:01.522','2999-01-01 00:00:00.000','2999-01-01 00:00:00.000',NULL,NULL,NULL);
/*!40000 ALTER TABLE `athanor_job` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `athanor_job_key` (
  `id` varchar(43) NOT NULL,
  `job` char(36) CHARACTER SET ascii COLLATE ascii_bin DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `athanor_job_key` WRITE;
/*!40000 ALTER TABLE `athanor_job_key` DISABLE KEYS */;
INSERT INTO `athanor_job_key` VALUES
('bdtCRjeuMLOFCBKcVjIJ8JFTv2yQvTkFbL0rEwsmGd0','019421bc-b094-7168-a9aa-a82c28ab0e90');
/*!40000 ALTER TABLE `athanor_job_key` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `athanor_lease` (
  `worker` char(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
  `ends_at` datetime(3) NOT NULL,
  PRIMARY KEY (`worker`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `athanor_lease` WRITE;
/*!40000 ALTER TABLE `athanor_lease` DISABLE KEYS */;
INSERT INTO `athanor_lease` VALUES
('14eee9be-30aa-4f04-a130-baaba0138132','2025-01-01 12:00:06.173');
/*!40000 ALTER TABLE `athanor_lease` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `athanor_migration` (
  `name` varchar(200) NOT NULL,
  `position` int(11) NOT NULL,
  `checksum` varchar(64) NOT NULL,
  `code_checksum` varchar(64) DEFAULT NULL,
  `applied_at` datetime(3) NOT NULL,
  `progress` longtext DEFAULT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `athanor_migration` WRITE;
/*!40000 ALTER TABLE `athanor_migration` DISABLE KEYS */;
INSERT INTO `athanor_migration` VALUES
('20250101000000-start',1,'6816ca999a629b30659e22dbfb165327ac9919d2157eff9a501f492e167fcb6d','4f53cda18c2baa0c0354bb5f9a3ecbe5ed12ab4d8e11ba873c2f11161202b945','2025-01-01 12:00:00.912',NULL),
('20250101000001-first-note',2,'b765e39894c818227763b0da0f7d5c2f90c19800a85bc2db71fc5ecd90022fdb','5a376744c42a5a138e00a3f7d191c4d7e61c2ab5a08f682856489dc210d9695f','2025-01-01 12:00:01.295',NULL);
/*!40000 ALTER TABLE `athanor_migration` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `athanor_schedule` (
  `name` varchar(100) NOT NULL,
  `signature` longtext NOT NULL,
  `next_at` datetime(3) DEFAULT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `athanor_schedule` WRITE;
/*!40000 ALTER TABLE `athanor_schedule` DISABLE KEYS */;
INSERT INTO `athanor_schedule` VALUES
('nightly','0 3 * * * Europe/Lisbon','2025-01-02 03:00:00.000');
/*!40000 ALTER TABLE `athanor_schedule` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `athanor_session` (
  `id` varchar(64) NOT NULL,
  `content` longtext NOT NULL,
  `expires_at` datetime(3) NOT NULL,
  PRIMARY KEY (`id`),
  KEY `ix_athanor_session_expires_at` (`expires_at`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `athanor_session` WRITE;
/*!40000 ALTER TABLE `athanor_session` DISABLE KEYS */;
INSERT INTO `athanor_session` VALUES
('8cc1a7238b5666fffcaf614586ed13d9e5b8e534b0c36dd4e9eecd67c0ef5e04','{\"v\":1,\"key\":\"fe011b0a-2458-4627-88cc-0cd8ed46e5f2\",\"userId\":\"ada\",\"data\":{\"cart\":[\"tea\"]}}','2999-01-15 12:00:00.034');
/*!40000 ALTER TABLE `athanor_session` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `book` (
  `id` char(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
  `title` varchar(255) NOT NULL,
  `pages` int(11) NOT NULL DEFAULT 0,
  `person_id` char(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
  `created_at` datetime(3) NOT NULL,
  `updated_at` datetime(3) NOT NULL,
  `version` bigint(20) NOT NULL DEFAULT 1,
  `deleted_at` datetime(3) DEFAULT NULL,
  `slug` varchar(100) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `uq_book_slug` (`slug`),
  KEY `ix_book_title_pages` (`title`,`pages`),
  KEY `ix_book_person_id` (`person_id`),
  CONSTRAINT `fk_book_person_id_person` FOREIGN KEY (`person_id`) REFERENCES `person` (`id`) ON DELETE CASCADE,
  CONSTRAINT `ck_book_counted` CHECK (`pages` >= 0)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC COMMENT='What was written';
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `book` WRITE;
/*!40000 ALTER TABLE `book` DISABLE KEYS */;
INSERT INTO `book` VALUES
('9963e9a2-109c-4f64-9315-cf7f1ca606bb','Withdrawn',0,'019421bc-b083-7550-8989-0570ee905d13','2025-01-01 12:00:01.775','2025-01-01 12:00:01.786',2,'2025-01-01 12:00:01.786','withdrawn'),
('e9370a25-9c2b-4474-b0c4-720624cd0808','Première Note',66,'019421bc-b083-7550-8989-0570ee905d13','2025-01-01 12:00:01.717','2025-01-01 12:00:01.762',2,NULL,'premiere-note');
/*!40000 ALTER TABLE `book` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `book_tag` (
  `book_id` char(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
  `tag_id` varchar(21) NOT NULL,
  PRIMARY KEY (`book_id`,`tag_id`),
  KEY `ix_book_tag_tag_id` (`tag_id`),
  CONSTRAINT `fk_book_tag_book_id_book` FOREIGN KEY (`book_id`) REFERENCES `book` (`id`) ON DELETE CASCADE,
  CONSTRAINT `fk_book_tag_tag_id_tag` FOREIGN KEY (`tag_id`) REFERENCES `tag` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `book_tag` WRITE;
/*!40000 ALTER TABLE `book_tag` DISABLE KEYS */;
INSERT INTO `book_tag` VALUES
('e9370a25-9c2b-4474-b0c4-720624cd0808','6D9Moe8RLUxV8_u84BkQz'),
('e9370a25-9c2b-4474-b0c4-720624cd0808','heuipaAIChEs0A0stIxM8');
/*!40000 ALTER TABLE `book_tag` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `editor` (
  `id` char(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
  `desk` int(11) NOT NULL,
  PRIMARY KEY (`id`),
  CONSTRAINT `fk_editor_id_person` FOREIGN KEY (`id`) REFERENCES `person` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `editor` WRITE;
/*!40000 ALTER TABLE `editor` DISABLE KEYS */;
INSERT INTO `editor` VALUES
('019421bc-b083-7550-8989-0570ee905d13',7);
/*!40000 ALTER TABLE `editor` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `note` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `text` varchar(255) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `note` WRITE;
/*!40000 ALTER TABLE `note` DISABLE KEYS */;
INSERT INTO `note` VALUES
(1,'migrated'),
(2,'sent once'),
(3,'completed');
/*!40000 ALTER TABLE `note` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `person` (
  `id` char(36) CHARACTER SET ascii COLLATE ascii_bin NOT NULL,
  `name` varchar(255) NOT NULL,
  `type` varchar(100) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `uq_person_name` (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `person` WRITE;
/*!40000 ALTER TABLE `person` DISABLE KEYS */;
INSERT INTO `person` VALUES
('019421bc-b083-7550-8989-0570ee905d13','Ada','editor'),
('019421bc-b094-7168-a9aa-920e552796aa','Grace','person');
/*!40000 ALTER TABLE `person` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `sample` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `short` varchar(20) DEFAULT NULL,
  `long` longtext DEFAULT NULL,
  `uuid` char(36) CHARACTER SET ascii COLLATE ascii_bin DEFAULT NULL,
  `choice` varchar(100) DEFAULT NULL,
  `small` int(11) DEFAULT NULL,
  `wide` bigint(20) DEFAULT NULL,
  `float` double DEFAULT NULL,
  `flag` tinyint(1) DEFAULT NULL,
  `big` bigint(20) DEFAULT NULL,
  `price` decimal(12,2) DEFAULT NULL,
  `vast` decimal(65,30) DEFAULT NULL,
  `day` date DEFAULT NULL,
  `instant` datetime(3) DEFAULT NULL,
  `json` longtext DEFAULT NULL,
  `required_json` longtext NOT NULL DEFAULT 'null',
  `bytes` longblob DEFAULT NULL,
  `password` varchar(255) DEFAULT NULL,
  `sealed` longtext DEFAULT NULL,
  `sealed_big` longtext DEFAULT NULL,
  `sealed_instant` longtext DEFAULT NULL,
  `sealed_bytes` longtext DEFAULT NULL,
  `sealed_json` longtext DEFAULT NULL,
  `link` varchar(255) DEFAULT NULL,
  PRIMARY KEY (`id`),
  CONSTRAINT `ck_sample_choice` CHECK (`choice` in ('low','it\'s high'))
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `sample` WRITE;
/*!40000 ALTER TABLE `sample` DISABLE KEYS */;
INSERT INTO `sample` VALUES
(1,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'null',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL),
(2,'','','00000000-0000-0000-0000-000000000000','low',-2147483648,-9007199254740991,-1.7976931348623157e308,0,-9223372036854775808,-9999999999.99,-99999999999999999999999999999999999.999999999999999999999999999999,'0001-01-01','0001-01-01 00:00:00.000','[]','\"\"','','$scrypt$ln=4,r=8,p=1$B9TnZepvYhPE8Z8r0pEJ5A$BRHo0Ov9HwjkvrKTrbmile+jomFJPa5zd6Km6Xswf1A','v1.0e29197e.ULQRI5He9oaAmXsLWrmNgZ-KvzY9m46p1O9HgT0w','v1.0e29197e.qgbm8neURE_zm1T7jnN3oMcZ8poksZnpKHOMrF7_T7Yi3uWMjLHP6Y99ymjxymPMT3w','v1.0e29197e.62nYEUxoMkwMCybBoD-7mLMrraPRnGoQznHjVTKJiLvSCi4cENV_8GpQfrJ4rRskUR_xDg6t','v1.0e29197e.TYHBgA92tvYDUA6VulLLc1nyJzjiUw2E_xHQjSqA','v1.0e29197e.PoBOMCjlnvpMap-YsJCsPNmYGn1X3Po2f5EVqsZH',NULL),
(3,'😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀😀','Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀Жé字😀','ffffffff-ffff-ffff-ffff-ffffffffffff','it\'s high',2147483647,9007199254740991,1.7976931348623157e308,1,9223372036854775807,9999999999.99,99999999999999999999999999999999999.999999999999999999999999999999,'9999-12-31','9999-12-31 23:59:59.999','{\"list\":[1,0.1,null,true,{\"\":\"😀\"}]}','9007199254740991',0x000102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F202122232425262728292A2B2C2D2E2F303132333435363738393A3B3C3D3E3F404142434445464748494A4B4C4D4E4F505152535455565758595A5B5C5D5E5F606162636465666768696A6B6C6D6E6F707172737475767778797A7B7C7D7E7F808182838485868788898A8B8C8D8E8F909192939495969798999A9B9C9D9E9FA0A1A2A3A4A5A6A7A8A9AAABACADAEAFB0B1B2B3B4B5B6B7B8B9BABBBCBDBEBFC0C1C2C3C4C5C6C7C8C9CACBCCCDCECFD0D1D2D3D4D5D6D7D8D9DADBDCDDDEDFE0E1E2E3E4E5E6E7E8E9EAEBECEDEEEFF0F1F2F3F4F5F6F7F8F9FAFBFCFDFEFF,'$scrypt$ln=4,r=8,p=1$JtUdiw+KxCl1oAAiOFW6Pw$8NW8V/wjWTPG2R/+fB0/Yoy4zi9GxA9KZXEaY+JZuvo','v1.0e29197e.LdRGzoE383xuAi5d-ocB9xK5e09bjZq8lFp0wE2nY6QWnS-kZa5jdXc','v1.0e29197e.tDUbeF8LJgxAVJnE7dZgLLNodpSwx5W-LUd0vzvv2qyCImtFnsF696JVhdEj09_Wlw','v1.0e29197e.SoI4BKmGxz958AD9ioCD1VaryPZeXf70nEnUlfLOtfvs1-xnKyisIP71mvZ6M7BJJQfdut6U','v1.0e29197e.fppCtdPcOMBSWfS0lmVHQCCMJO4BiwnlV_XbCK70XvLyXA','v1.0e29197e.Zpd2Xl2UhiNE-uGpC8Zu-NO_96QgvEi0Ky0tebie0Y4M9tqm','https://example.com/a?b=c#d'),
(4,' padded ','a\r\nb	\'\"\\%_',NULL,NULL,NULL,NULL,5e-324,NULL,9007199254740993,0.10,0.000000000000000000000000000001,'1582-10-10','1969-12-31 23:59:59.999','\"null\"','null',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
/*!40000 ALTER TABLE `sample` ENABLE KEYS */;
UNLOCK TABLES;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `tag` (
  `id` varchar(21) NOT NULL,
  `label` varchar(255) NOT NULL,
  `type` varchar(100) NOT NULL,
  `year` int(11) DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `tag` WRITE;
/*!40000 ALTER TABLE `tag` DISABLE KEYS */;
INSERT INTO `tag` VALUES
('6D9Moe8RLUxV8_u84BkQz','won','prize',1843),
('heuipaAIChEs0A0stIxM8','old','tag',NULL);
/*!40000 ALTER TABLE `tag` ENABLE KEYS */;
UNLOCK TABLES;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

