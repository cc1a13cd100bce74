package config

import (
	"fmt"
	"strings"
	"time"

	"github.com/rolegate/rolegate/internal/prune"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/internal/yamltree"
)

func (r *reader) readKeep(n *yamltree.Node) prune.Keep {
	const day = 24 * time.Hour
	s := r.section(n, "history", "receipts", "messages", "audit")
	read := func(key string, fallback, least time.Duration) time.Duration {
		n := s.get(key)
		if n != nil && strings.EqualFold(n.Text, "forever") {
			return 0
		}
		d := r.duration(n, fallback)
		if d > 0 && d < least {
			r.Report(n, fmt.Sprintf("keep.%s is at least %dd", key, least/day), "write a number of days, such as 400d, or forever; m means minutes")
		}
		return d
	}
	return prune.Keep{
		History: read("history", 0, day), Messages: read("messages", 366*day, day), Audit: read("audit", 0, day),
		// Any less, and a partner's order could be delivered twice.
		Receipts: read("receipts", signing.RetryLife, signing.RetryLife),
	}
}
