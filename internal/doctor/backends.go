package doctor

import (
	"cmp"
	"net"
	"strconv"
	"sync"
)

const maxProbes = 16 // at once

var backendFixes = map[string]string{
	"backend-unreachable": "start the service, or correct to",
	"backend-timeout":     "check the service's load, and any firewall on the way",
	"backend-tls":         "name the CA of the service's certificate in tls.ca, and its name in tls.server_name; if it speaks plain http, write http://",
	"backend-weak":        "have the service offer stronger TLS and ask for the client key, or lower tls.lowest",
}

func (v *visit) publicPort() int {
	_, text, _ := net.SplitHostPort(v.site.Listen) // both have been checked
	port, _ := strconv.Atoi(text)
	return cmp.Or(v.site.PublicPort, port)
}

func (v *visit) checkBackends(port int) {
	var found []*Finding
	var probing sync.WaitGroup
	turns := make(chan struct{}, maxProbes)
	for _, route := range v.routes {
		for _, address := range route.Backends() {
			f := &Finding{Check: "backend", Subject: route.Host + route.Path, Status: OK, Message: address.Host + " takes connections"}
			if found = append(found, f); route.Health.Path != "" {
				f.Message = address.Host + " passes its health check"
			}
			probing.Go(func() {
				turns <- struct{}{}
				defer func() { <-turns }()
				if reason, err := route.Probe(v.ctx, address, port); err != nil {
					f.Status, f.Message = Fault, address.Host+": "+err.Error()
					f.Fix = cmp.Or(backendFixes[reason], "see the service's own log, or correct health.path")
				}
			})
		}
	}
	probing.Wait()
	for _, f := range found {
		v.findings = append(v.findings, *f)
	}
}
