CREATE TABLE events (
    -- Counts on, and is never used twice.
    number INTEGER PRIMARY KEY AUTOINCREMENT,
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
    sketch BLOB
) STRICT;

CREATE INDEX events_by_time ON events (time_us);

CREATE TABLE traffic (
    time_us INTEGER PRIMARY KEY,
    watched_s REAL NOT NULL,
    unknown INTEGER NOT NULL,
    car INTEGER NOT NULL,
    truck INTEGER NOT NULL,
    bus INTEGER NOT NULL,
    motorcycle INTEGER NOT NULL,
    bicycle INTEGER NOT NULL,
    pedestrian INTEGER NOT NULL
) STRICT;

CREATE TABLE facts (name TEXT PRIMARY KEY, value INTEGER NOT NULL) STRICT;

-- Tells this file's event numbers from those of any other.
INSERT INTO facts VALUES ('series', random() & 0xffffffffffff);
