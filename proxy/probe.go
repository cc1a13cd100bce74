package proxy

import (
	"cmp"
	"context"
	"net/url"

	"github.com/rolegate/rolegate/internal/origin"
)

// Probe makes one health check of one of a route's [Route.Backends], TLS and its grades
// included, for a gateway at a public port. The reason is that of a [Refusal].
func (r Route) Probe(ctx context.Context, address *url.URL, port int) (reason string, err error) {
	b := newBackend(r, cmp.Or(r.BackendHost, origin.Authority(r.Host, port)), plainPools{}, nil)
	defer b.close()
	defer context.AfterFunc(ctx, b.stop)()
	if err := b.check(&server{address: address}); err != nil {
		return backendFault(err).Reason, err
	}
	return "", nil
}
