package store

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// IsURL reports whether a state is named by a URL, and not as a folder. A mistyped
// one counts too: it must not become a folder whose name holds a password.
func IsURL(state string) bool {
	lower := strings.ToLower(strings.TrimSpace(state))
	return strings.Contains(lower, "://") || strings.HasPrefix(lower, "postgres:") || strings.HasPrefix(lower, "postgresql:") || strings.Contains(lower, "password=")
}

// Name returns a state as it may be shown: a URL has only its server and its database.
func Name(state string) string {
	if !IsURL(state) {
		return state
	}
	scheme, server, err := splitAddress(state)
	if err != nil {
		return "postgres://…"
	}
	return scheme + "://" + server
}

// HasPassword reports whether a state is a URL with a password in it.
func HasPassword(state string) bool { return IsURL(state) && password.MatchString(state) }

var password = regexp.MustCompile(`://[^@]*:.*@|password=`)

// CheckURL says what is wrong with a URL, without connecting and without repeating it.
func CheckURL(address string) error {
	_, err := parseAddress(address)
	return err
}

var errBadURL = errors.New("not a URL like postgres://user@host:5432/database; write @ / ? # % and spaces in a user or password as %40 %2F %3F %23 %25 and %20")

// splitAddress refuses a URL of which a part of the password could be taken for something else.
func splitAddress(address string) (scheme, server string, err error) {
	scheme, server, _ = strings.Cut(address, "://")
	if scheme != "postgres" && scheme != "postgresql" {
		return "", "", errBadURL
	}
	if user, rest, found := strings.Cut(server, "@"); found {
		if server = rest; strings.ContainsAny(user, "/?#") || strings.Contains(rest, "@") {
			return "", "", errBadURL
		}
	}
	server, _, _ = strings.Cut(server, "?")
	if strings.ContainsAny(server, "=&; ") {
		return "", "", errBadURL
	}
	return scheme, server, nil
}

func parseAddress(address string) (*pgx.ConnConfig, error) {
	if _, _, err := splitAddress(address); err != nil {
		return nil, err
	}
	config, err := pgx.ParseConfig(address)
	if refusal, ok := errors.AsType[*pgconn.ParseConfigError](err); ok {
		// Its text quotes the URL, and hides the password only where it can find it.
		refusal.ConnString = ""
		if reason := strings.TrimPrefix(refusal.Error(), "cannot parse ``: "); !strings.HasPrefix(reason, "failed to parse as") {
			return nil, errors.New(reason)
		}
	}
	if err != nil {
		return nil, errBadURL
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, 5*time.Second)
	// A node that is cut off loses the write lock before those that wait for it give up.
	for name, value := range map[string]string{
		"application_name":                    "rolegate",
		"idle_in_transaction_session_timeout": "4000",
		"tcp_user_timeout":                    "4000",
		"tcp_keepalives_idle":                 "2",
		"tcp_keepalives_interval":             "1",
		"lock_timeout":                        "8000",
		"statement_timeout":                   "10000",
	} {
		config.RuntimeParams[name] = cmp.Or(config.RuntimeParams[name], value)
	}
	if limit, err := strconv.Atoi(config.RuntimeParams["statement_timeout"]); err != nil || limit <= 0 {
		return nil, fmt.Errorf("statement_timeout is %q; give a number of milliseconds", config.RuntimeParams["statement_timeout"])
	}
	return config, nil
}
