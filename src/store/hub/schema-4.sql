-- Its node.name, which pages call it by. Null if it has none.
ALTER TABLE nodes ADD COLUMN title TEXT;
