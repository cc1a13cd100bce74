package doctor

import (
	"fmt"
	"time"
)

const (
	// maxSkew is what the gateway forgives a CA.
	maxSkew = 5 * time.Minute
	// maxLead is for the database, whose clock all nodes should share: a code lasts 30 seconds.
	maxLead  = 5 * time.Second
	setClock = "set the clock, and keep it set with NTP (timedatectl set-ntp true)"
)

// moment is something that has happened, by another clock or at an earlier run.
type moment struct {
	at   time.Time
	what string
}

// checkClock asks no time server. A clock that is ahead shows as lists that have expired.
func (v *visit) checkClock() {
	now, sound := v.now(), true
	for _, m := range v.past {
		if m.at.Sub(now) > maxSkew {
			v.add(Fault, "clock", "this machine", fmt.Sprintf("it is %s here, but %s on %s", date(now), m.what, date(m.at)), setClock)
			sound = false
		}
	}
	if sound {
		v.add(OK, "clock", "this machine", "it is "+date(now)+", and no CRL or audit record is later", "")
	}
}

func (v *visit) checkLead(lead time.Duration) {
	if lead.Abs() > maxLead {
		v.add(Fault, "clock", "database", fmt.Sprintf("its clock and this machine's are %v apart", lead.Abs().Round(time.Second)), "on both, "+setClock)
	}
}
