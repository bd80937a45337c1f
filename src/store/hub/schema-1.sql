CREATE TABLE nodes (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    latitude_deg REAL,
    longitude_deg REAL,
    heard_us INTEGER NOT NULL
) STRICT;

-- Each node's learned site, as a fogwarn.fleet.v1.Ways.
CREATE TABLE ways (node INTEGER PRIMARY KEY, ways BLOB NOT NULL) STRICT;

CREATE TABLE events (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    node INTEGER NOT NULL,
    -- The node's history, and the event's number there.
    series INTEGER NOT NULL,
    own_number INTEGER NOT NULL,
    time_us INTEGER NOT NULL,
    type TEXT NOT NULL,
    kind TEXT NOT NULL,
    latitude_deg REAL NOT NULL,
    longitude_deg REAL NOT NULL,
    road_user_1 TEXT,
    speed_1_mps REAL,
    road_user_2 TEXT,
    speed_2_mps REAL,
    pet_s REAL,
    min_ttc_s REAL,
    lead_s REAL,
    sketch BLOB,
    -- With the time, because a history that is put back from a copy uses its numbers again.
    UNIQUE (node, time_us, series, own_number)
) STRICT;

CREATE INDEX events_by_time ON events (time_us);

CREATE TABLE traffic (
    node INTEGER NOT NULL,
    series INTEGER NOT NULL,
    time_us INTEGER NOT NULL,
    watched_s REAL NOT NULL,
    unknown INTEGER NOT NULL,
    car INTEGER NOT NULL,
    truck INTEGER NOT NULL,
    bus INTEGER NOT NULL,
    motorcycle INTEGER NOT NULL,
    bicycle INTEGER NOT NULL,
    pedestrian INTEGER NOT NULL,
    passages INTEGER AS (unknown + car + truck + bus + motorcycle + bicycle + pedestrian),
    PRIMARY KEY (node, time_us, series)
) STRICT, WITHOUT ROWID;

CREATE INDEX traffic_by_time ON traffic (time_us);

-- Sums by the day in UTC, so that the ranking need not read every event.
CREATE TABLE days (
    day INTEGER NOT NULL,
    node INTEGER NOT NULL,
    passages INTEGER NOT NULL DEFAULT 0,
    near_misses INTEGER NOT NULL DEFAULT 0,
    warnings INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (day, node)
) STRICT, WITHOUT ROWID;

CREATE TRIGGER event_added AFTER INSERT ON events BEGIN
    INSERT INTO days VALUES (new.time_us / 86400000000, new.node, 0, new.type = 'near_miss', new.type = 'warning')
    ON CONFLICT DO UPDATE SET near_misses = near_misses + excluded.near_misses, warnings = warnings + excluded.warnings;
END;

CREATE TRIGGER count_added AFTER INSERT ON traffic BEGIN
    INSERT INTO days VALUES (new.time_us / 86400000000, new.node, new.passages, 0, 0)
    ON CONFLICT DO UPDATE SET passages = passages + excluded.passages;
END;

CREATE TRIGGER count_grown AFTER UPDATE ON traffic BEGIN
    INSERT INTO days VALUES (new.time_us / 86400000000, new.node, new.passages - old.passages, 0, 0)
    ON CONFLICT DO UPDATE SET passages = passages + excluded.passages;
END;
