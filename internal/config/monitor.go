package config

import "time"

// Drain says how a gateway stops.
type Drain struct {
	Notice   time.Duration // for which it is not ready, but serves as before
	Requests time.Duration // that those under way then have to finish
}

func (r *reader) readMonitor(top section) {
	c, monitor := r.config, r.section(top.get("monitor"), "listen", "notice")
	if monitor.node != nil {
		c.Monitor = r.listenAddress(r.need(monitor, "listen", "127.0.0.1:9443"))
	}
	c.Drain = Drain{Notice: r.duration(monitor.get("notice"), 0), Requests: r.duration(top.get("drain"), 5*time.Second)}
}
