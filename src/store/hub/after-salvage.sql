INSERT OR IGNORE INTO facts VALUES ('series', random() & 0xffffffffffff);
-- SQLite's own count of the events looks like a fact.
DELETE FROM facts WHERE name = 'events';

-- Rows whose node is lost stand under a made-up name, until that node is heard again and its history is recognised.
INSERT OR IGNORE INTO nodes (id, name, heard_us)
SELECT node, 'unknown node ' || node, 0
FROM (SELECT node FROM traffic UNION SELECT node FROM events UNION SELECT node FROM histories);

INSERT OR IGNORE INTO histories (series, node, latitude_deg, longitude_deg)
SELECT series, node, latitude_deg, longitude_deg
FROM (SELECT node, series FROM traffic UNION SELECT node, series FROM events) JOIN nodes ON id = node;

-- Nobody knows which rows are lost, so each node is asked for all that it has.
UPDATE histories SET have_event = 0, have_count_stamp_us = 0, have_count_time_us = 0, have_configuration = 0;
