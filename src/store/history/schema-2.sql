-- The running time at which the row was last written. Rows of version 1 have none, and take no more room than before.
ALTER TABLE events ADD COLUMN stamp_us INTEGER;
ALTER TABLE traffic ADD COLUMN stamp_us INTEGER;
CREATE INDEX events_by_stamp ON events (stamp_us) WHERE stamp_us NOT NULL;
CREATE INDEX traffic_by_stamp ON traffic (stamp_us) WHERE stamp_us NOT NULL;

-- How often the row was corrected after a step of the clock. An event then gets a new number, so that it is sent again.
ALTER TABLE events ADD COLUMN corrections INTEGER;
ALTER TABLE events ADD COLUMN first_number INTEGER;
ALTER TABLE events ADD COLUMN first_time_us INTEGER;
ALTER TABLE traffic ADD COLUMN corrections INTEGER;

-- The junction that this history is of, in one row. It repeats the series, so that no one damaged page can lose that.
CREATE TABLE place (latitude_deg REAL NOT NULL, longitude_deg REAL NOT NULL, series INTEGER NOT NULL) STRICT;

-- Version 1 sent counts in the order of their times, and so passed over those of a clock that was behind.
DELETE FROM facts WHERE name IN ('sent_quarter', 'sent_watched_us');
