CREATE TABLE facts (name TEXT PRIMARY KEY, value INTEGER NOT NULL) STRICT;
INSERT INTO facts VALUES ('series', random() & 0xffffffffffff);

-- The hub's running time at which the node wrote the row, or was last heard. Rows of version 1 have none.
ALTER TABLE events ADD COLUMN stamp_us INTEGER;
ALTER TABLE traffic ADD COLUMN stamp_us INTEGER;
ALTER TABLE nodes ADD COLUMN stamp_us INTEGER;
CREATE INDEX events_by_stamp ON events (stamp_us) WHERE stamp_us NOT NULL;
CREATE INDEX traffic_by_stamp ON traffic (stamp_us) WHERE stamp_us NOT NULL;

-- How often the node has corrected the row after a step of its clock. An event is still known by its first time.
ALTER TABLE events ADD COLUMN corrections INTEGER;
ALTER TABLE events ADD COLUMN first_time_us INTEGER;
ALTER TABLE traffic ADD COLUMN corrections INTEGER;
CREATE INDEX corrected_events ON events (node, series, own_number, first_time_us) WHERE first_time_us NOT NULL;

-- 1 for a junction that its node was moved away from.
ALTER TABLE nodes ADD COLUMN has_moved INTEGER;

-- Each history of a node: where it is of, and up to which point the hub has all of it.
CREATE TABLE histories (
    series INTEGER NOT NULL,
    node INTEGER NOT NULL,
    -- Null while the place is unknown. The series alone then tells the history.
    latitude_deg REAL,
    longitude_deg REAL,
    have_event INTEGER NOT NULL DEFAULT 0,
    have_count_stamp_us INTEGER NOT NULL DEFAULT 0,
    have_count_time_us INTEGER NOT NULL DEFAULT 0,
    UNIQUE (series, node)
) STRICT;

CREATE INDEX histories_by_node ON histories (node);

-- Version 1 could miss rows without noticing, so each node is asked once for all that it has.
INSERT INTO histories (series, node, latitude_deg, longitude_deg)
SELECT series, node, latitude_deg, longitude_deg
FROM (SELECT node, series FROM traffic UNION SELECT node, series FROM events) JOIN nodes ON id = node;

-- The table `days` follows every change to the rows, and no clock.
DROP TRIGGER count_grown;

CREATE TRIGGER event_changed AFTER UPDATE OF node, time_us ON events BEGIN
    INSERT INTO days VALUES (new.time_us / 86400000000, new.node, 0, new.type = 'near_miss', new.type = 'warning')
    ON CONFLICT DO UPDATE SET near_misses = near_misses + excluded.near_misses, warnings = warnings + excluded.warnings;
    UPDATE days SET near_misses = near_misses - (old.type = 'near_miss'), warnings = warnings - (old.type = 'warning')
    WHERE day = old.time_us / 86400000000 AND node = old.node;
END;

CREATE TRIGGER event_deleted AFTER DELETE ON events BEGIN
    UPDATE days SET near_misses = near_misses - (old.type = 'near_miss'), warnings = warnings - (old.type = 'warning')
    WHERE day = old.time_us / 86400000000 AND node = old.node;
END;

CREATE TRIGGER count_changed AFTER UPDATE ON traffic BEGIN
    INSERT INTO days VALUES (new.time_us / 86400000000, new.node, new.passages, 0, 0)
    ON CONFLICT DO UPDATE SET passages = passages + excluded.passages;
    UPDATE days SET passages = passages - old.passages WHERE day = old.time_us / 86400000000 AND node = old.node;
END;

CREATE TRIGGER count_deleted AFTER DELETE ON traffic BEGIN
    UPDATE days SET passages = passages - old.passages WHERE day = old.time_us / 86400000000 AND node = old.node;
END;

CREATE TRIGGER day_emptied AFTER UPDATE ON days WHEN new.passages = 0 AND new.near_misses = 0 AND new.warnings = 0 BEGIN
    DELETE FROM days WHERE day = new.day AND node = new.node;
END;
