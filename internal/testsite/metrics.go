package testsite

import (
	"io"
	"net/http"
	"strings"
)

// ServeMonitored is Serve with a monitor listener.
func (s *Site) ServeMonitored() *Gateway {
	s.Write("gateway.yaml", "monitor: {listen: \"127.0.0.1:0\"}\n"+s.Read("gateway.yaml"))
	return s.Serve()
}

// ExpectMetric looks for a whole line among the metrics, without its prefix.
func (s *Site) ExpectMetric(g *Gateway, line string) {
	s.T.Helper()
	reply, err := http.Get(g.Monitor() + "/metrics")
	s.Must(err)
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	if s.Must(err); !strings.Contains(string(text), "\nrolegate_"+line+"\n") {
		s.T.Errorf("the metrics lack %s:\n%s", line, text)
	}
}
