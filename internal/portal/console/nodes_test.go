package console_test

import (
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/store/pgtest"
)

func TestAnAnswerThatWaitsForTheCardIsOnEveryNode(t *testing.T) {
	t.Parallel()
	s := write(t)
	s.TwoNodes(pgtest.New(t).Database(t))
	c := company{s, s.Serve()}
	c.person("mara").proposes(hire)
	dora := c.person("dora").open("/proposals/1")
	c.Advance(6 * time.Minute)
	dora.press("Yes", "comment", "with pleasure & more").ok("Your card has signed")
	for range 2 {
		dora.open("/proposals/1/answer").ok("Your card has signed", "with pleasure & more")
	}
	dora.press("Send it").ok("approved by dora", "with pleasure & more")
	dora.open("/proposals/1/answer").ok("Applied", "!Send it")
}
