package config

import "github.com/rolegate/rolegate/proxy"

func (r *reader) readSigningRoute(s section, _ *proxy.Route) {
	if s.get("sign") != nil {
		r.Report(s.get("sign"), "signing is not supported in this version", "remove sign")
	}
}
