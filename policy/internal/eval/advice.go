package eval

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/rolegate/rolegate/policy/internal/org"
	"github.com/rolegate/rolegate/policy/internal/value"
)

// Need is a change within the asker's reach.
type Need struct {
	Code, Text string
	apply      func(*Request)
}

const (
	adviceDays  = 7
	adviceTries = 256 // of times, and of places
	longAhead   = 300 // years, more than any window
)

// adviser asks "what if", so that it never promises what the rules would not keep,
// and tells nothing that the asker could not find out by trying.
type adviser struct {
	*env
	original Request
	asked    inputSet
	spent    int // steps, of which all tries share one decision's
}

// Advise returns changes that together would get a denied request allowed.
func (p *Program) Advise(r *Request) []Need {
	a := &adviser{env: p.take(), original: *r}
	defer a.release()
	if r.History != nil {
		a.original.History = &cachedHistory{History: r.History, found: map[Query][]Event{}}
	}
	if a.allows(nil) {
		return nil
	}
	needs := []Need{
		{"connection", "it needs a stronger connection", func(r *Request) {
			r.Front.Encryption, r.Front.KeyExchange = org.TopGrade, org.TopGrade
		}},
		{"card-connection", "it needs a connection that a hardware card has signed, which not every service offers", func(r *Request) {
			r.Front.Authentication = org.TopGrade
		}},
		{"fresh-card", "your card must sign again", func(r *Request) { r.Card.Age = 0 }},
		{"hardware-card", "it needs a card whose key is in hardware", func(r *Request) { r.Card.Hardware = true }},
		{"quota", "your quota is used up", func(r *Request) { r.quotaTime = r.Time.AddDate(longAhead, 0, 0) }},
	}
	if !a.allows(needs) {
		further := slices.Concat(a.times(r.Time), a.places())
		i := slices.IndexFunc(further, func(n Need) bool { return a.allows(append(needs, n)) })
		if i < 0 {
			return nil
		}
		needs = append(needs, further[i])
	}
	for i := len(needs) - 1; i >= 0; i-- {
		if fewer := slices.Delete(slices.Clone(needs), i, i+1); a.allows(fewer) {
			needs = fewer
		}
	}
	// The next possible time must not come before the quota has room.
	if end, i := a.dateQuota(needs), slices.IndexFunc(needs, func(n Need) bool { return n.Code == "time" }); !end.IsZero() && i >= 0 {
		for _, needs[i] = range append(a.times(end), Need{"time", "it is not possible at this time", needs[i].apply}) {
			if a.allows(needs) {
				break
			}
		}
	}
	if a.spent > maxSteps {
		return nil
	}
	return needs
}

func (a *adviser) allows(needs []Need) bool {
	if a.spent > maxSteps {
		return false
	}
	r := a.original
	for _, need := range needs {
		need.apply(&r)
	}
	v := a.answer(&r)
	a.asked, a.spent = a.asked|a.read, a.spent+a.steps
	return v.Effects == Allow
}

// when rounds up to the minute.
func (a *adviser) when(t time.Time) string {
	return t.Add(time.Minute - 1).In(a.Org.Zone).Format("Monday 2 January 2006, 15:04 MST")
}

// dateQuota moves the windows on, from one use that drops out to the next, until there is room.
func (a *adviser) dateQuota(needs []Need) time.Time {
	i := slices.IndexFunc(needs, func(n Need) bool { return n.Code == "quota" })
	var end time.Time
	for tries := 0; i >= 0 && tries < 16; tries++ {
		if needs[i].apply = func(r *Request) { r.quotaTime = end }; a.allows(needs) {
			needs[i].Text += " until " + a.when(end)
			return end
		}
		end = a.quotaFrees
	}
	return time.Time{}
}

func (a *adviser) at(t time.Time) Need {
	return Need{"time", "it is next possible on " + a.when(t), func(r *Request) { r.Time = t }}
}

// times returns the coming moments at which a condition on the time can change.
func (a *adviser) times(from time.Time) (needs []Need) {
	if !a.asked.has(Date) && !a.asked.has(Time) && !a.asked.has(Weekday) {
		return nil
	}
	if !from.Equal(a.original.Time) {
		needs = append(needs, a.at(from))
	}
	minutes := []int64{0}
	for _, v := range a.Constants[Time] {
		if v = a.convert(v, value.Time); v.Kind == value.Time {
			minutes = append(minutes, v.N, v.N+1)
		}
	}
	slices.Sort(minutes)
	minutes = slices.Compact(minutes)
	year, month, today := from.In(a.Org.Zone).Date()
	for day := today; day <= today+adviceDays; day++ {
		for _, minute := range minutes {
			if t := time.Date(year, month, day, 0, int(minute), 0, 0, a.Org.Zone); t.After(from) && len(needs) < adviceTries {
				needs = append(needs, a.at(t))
			}
		}
	}
	return needs
}

func (a *adviser) places() (needs []Need) {
	if !a.asked.has(Client) && !a.asked.has(ClientIP) {
		return nil
	}
	add := func(host string, ip netip.Addr) {
		if len(needs) < adviceTries {
			needs = append(needs, Need{"client", "it needs another computer or network", func(r *Request) { r.Client, r.IP = host, ip }})
		}
	}
	for _, v := range a.Constants[ClientIP] {
		if v = a.convert(v, value.Address); v.Kind == value.Address {
			add("", v.Net.Addr())
		}
	}
	networks := a.Org.Networks()
	for _, network := range slices.SortedFunc(maps.Keys(networks), netip.Prefix.Compare) {
		add(networks[network].Text, network.Addr())
	}
	for _, device := range a.Org.Devices {
		add(device.Name, a.original.IP)
	}
	return needs
}

// cachedHistory spares the store the same query for each "what if".
type cachedHistory struct {
	History
	found map[Query][]Event
}

func (h *cachedHistory) Find(q Query) (events []Event, err error) {
	events, known := h.found[q]
	if !known {
		if events, err = h.History.Find(q); err == nil {
			h.found[q] = events
		}
	}
	return slices.Clone(events), err
}
