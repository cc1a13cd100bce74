package forwardauth

import "testing"

func TestRepliesThatNobodyFetchesTakeBoundedRoom(t *testing.T) {
	var h held
	large := &reply{body: make([]byte, maxHeld/4)}
	first, last := h.put(large), ""
	for range 10 {
		if last = h.put(large); h.size > maxHeld || len(h.byID) > 4 {
			t.Fatalf("%d replies take %d bytes", len(h.byID), h.size)
		}
	}
	if h.take(first) != nil || h.take(last) != large {
		t.Error("the oldest reply should have made room for the newest")
	}
}
