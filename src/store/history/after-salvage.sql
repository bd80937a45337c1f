INSERT OR IGNORE INTO facts VALUES ('series', coalesce((SELECT series FROM place), random() & 0xffffffffffff));

-- No number is used twice, even if the last events are lost. SQLite's own row for that looks like a fact.
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence
SELECT 'events', max(coalesce((SELECT max(number) FROM events), 0), coalesce(max(value), 0))
FROM facts WHERE name IN ('events', 'sent_event');
DELETE FROM facts WHERE name = 'events';

-- If the last configuration is lost, its number is used again.
DELETE FROM facts WHERE name = 'sent_configuration';
