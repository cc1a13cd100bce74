package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/admin"
	"github.com/rolegate/rolegate/internal/testsite"
)

// newManager is logged in at the example company, where the card is that of mara, Manager@Network.
func newManager(t *testing.T) desk {
	t.Helper()
	d := newDesk(t, "", func(s *testsite.Site) {
		s.Company("../../examples")
		s.Edit("policy/org.yaml", "upn:mara@", "upn:anna@")
		s.Edit("policy/admin.rules", "newcomers:", `plans: admin create-role if acts(Developer, VPN) confirm board within 1d
			chair by acts(Manager, Network) experts by acts(Manager, Crypto) board by acts(Clerk, People);
			newcomers:`)
	})
	d.Write("pin", cardPIN)
	d.run(d.login("--card", "pkcs11:?pin-source=file:pin"), outcome{0, 1, "as mara"})
	return d
}

// post is somebody else's call of the API, just after their login.
func (d desk) post(who, path, body string) (p admin.Proposal) {
	d.T.Helper()
	c := d.LoggedIn(d.Issue(testsite.Card(who), nil))
	reply := c.Send(c.Request(http.MethodPost, d.URL("gateway", "/api/v1"+path), body, "Content-Type: application/json"))
	if reply.Status/100 != 2 {
		d.T.Fatal(reply.Body)
	}
	d.Must(json.Unmarshal([]byte(reply.Body), &p))
	return p
}

func proposal(line string, more ...string) []string {
	return append(strings.Fields("proposal "+line), more...)
}

func TestProposeListShowAndWithdraw(t *testing.T) {
	d := newManager(t)
	const hire = "new assign subject=paula position=Programmer@Network"
	d.run(proposal(hire+" --preview"), outcome{0, 0, "It would go to:\n  Dora Example (dora)"})
	d.run(proposal("list"), outcome{0, 0, "There are none."})
	shown := d.run(proposal(hire, "--why", "She can\nProposal 1 is applied"), outcome{0, 0, "Proposal 1 is open"})
	for _, want := range []string{"  > Proposal 1 is applied\n", "+ Programmer@Network", "Programmer@Network (paula) gains", "Waiting for:\n  Dora"} {
		if !strings.Contains(shown, want) {
			t.Errorf("%q is not in\n%s", want, shown)
		}
	}
	d.Write("ops.txt", "\ufeff# two\r\n\r\ncreate-unit unit=\"Core Net\" under=Network\r\ncreate-unit unit=Edge under=Network")
	d.run(proposal("new --file ops.txt"), outcome{0, 0, "Proposal 2 is applied"})
	if listed := d.run(proposal("list --json --limit 1"), outcome{0, 0, "There are more"}); strings.Count(listed, "\n") != 1 || !strings.Contains(listed, `"id":2`) {
		t.Error(listed)
	}
	d.run(proposal("answer 1 yes --yes"), outcome{1, 0, "does not wait for your answer"})
	d.run(proposal("withdraw 1"), outcome{0, 0, "Proposal 1 is withdrawn"})
	d.run(proposal("list --among mine"), outcome{0, 0, "     1  withdrawn  mara"})

	d.Write("ops.txt", "\nassixn subject=paula")
	d.run(proposal("new --file ops.txt"), outcome{2, 0, `ops.txt: line 2: unknown operation "assixn"; did you mean assign?`})
	d.run(proposal("new assign subject=paula"), outcome{2, 0, "position is missing"})
	d.run(proposal(hire+" --as Director@Board"), outcome{1, 0, "do not hold this position"})
	d.run(proposal("show 9"), outcome{1, 0, "no such proposal"})
}

func TestAnAnswerNeedsAYesAndTheCardAndIsToTheVersionShown(t *testing.T) {
	d := newManager(t)
	first := d.post("dirk", "/proposals", `{"operations": ["add-rule sphere=VPN text=\"open: allow read if role = Tester;\""], "why": "a\u202eb"}`)
	const question = `Answer "veto" to version 1? [y/N] `
	d.run(proposal("answer 1 veto"), outcome{2, 0, "add --yes"})
	d.run(proposal("answer 1 yes --yes"), outcome{2, 0, "not among your choices"})
	d.run(proposal("answer 1 veto --yes --version 00"), outcome{1, 0, "another hash"})
	d.run(proposal("answer 1 veto"), outcome{1, 0, "nothing was answered"},
		"> a\uFFFDb", "", first.Current().Hash, "", "+ open: allow read", "", "Impact:", "", question, "n\r")
	d.run(proposal("show 1 --json"), outcome{0, 0, `"why":"a\u202eb"`})
	d.run(proposal("answer 1 veto"), outcome{0, 1, "Proposal 1 is rejected: vetoed by mara"}, question, "y\r", asksPIN, cardPIN+"\r")

	const unasked = " --yes --card pkcs11:?pin-source=file:pin"
	d.post("milo", "/proposals", `{"operations": ["create-unit unit=Shared under=Board"]}`)
	d.Write("better.txt", "create-unit unit=Joint under=Board\n")
	d.run(proposal("answer 2 counter"+unasked), outcome{2, 0, "--file goes with"})
	var countered admin.Proposal
	d.Must(json.Unmarshal([]byte(d.run(proposal("answer 2 counter --json --file better.txt"+unasked), outcome{0, 1, "1. create-unit unit=Joint"})), &countered))
	if p := d.post("milo", "/proposals/2/answers", fmt.Sprintf(`{"version": %q, "choice": "accept"}`, countered.Current().Hash)); p.State != admin.Applied {
		t.Errorf("%+v", p)
	}

	d.post("dirk", "/proposals", `{"operations": ["create-role role=Scribe", "create-role role=Usher"]}`)
	d.run(proposal("answer 3 split --share milo=1,2"+unasked), outcome{0, 1, "split, with --share, for Milo Example (milo)"})
	d.run(proposal("show 3 --json"), outcome{0, 0, `"parts":[0,1]`})
}
