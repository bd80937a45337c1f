-- The conflict of the warning that the event is, or that came before it; a warning's chance; and 1 if it went out, 0 if
-- not. All three are null in earlier rows.
ALTER TABLE events ADD COLUMN conflict_id INTEGER;
ALTER TABLE events ADD COLUMN chance REAL;
ALTER TABLE events ADD COLUMN sent INTEGER;

-- A row for each change of the settings, the model or the version. Each is in force until the next.
CREATE TABLE configurations (
    number INTEGER PRIMARY KEY,
    time_us INTEGER NOT NULL,
    version TEXT NOT NULL,
    model TEXT NOT NULL,
    settings TEXT NOT NULL,
    is_listening_only INTEGER NOT NULL,
    first_time_us INTEGER NOT NULL,
    stamp_us INTEGER NOT NULL
) STRICT;
