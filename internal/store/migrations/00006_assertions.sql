-- +goose Up
-- The keys that the gateway has made for assertions and tokens.
CREATE TABLE signing_keys (
    id         TEXT PRIMARY KEY,
    private    BLOB NOT NULL, -- PKCS #8
    signs_from BIGINT NOT NULL
);

-- The signed orders that partners have sent, for as long as a copy would be taken as fresh.
CREATE TABLE partner_orders (
    id      TEXT PRIMARY KEY, -- a hash of the partner and of what was signed
    expires BIGINT NOT NULL
);
CREATE INDEX partner_orders_by_age ON partner_orders (expires);
