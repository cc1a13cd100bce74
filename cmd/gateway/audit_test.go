package main

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"encoding/csv"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/audit/audittest"
)

// auditor works in the folder of a site whose state is open, as under a running gateway.
type auditor struct {
	*audittest.State
	t *testing.T
}

func newAuditor(t *testing.T) auditor {
	a := auditor{audittest.New(t), t}
	t.Chdir(filepath.Dir(a.Dir))
	// No command may open this key.
	a.save("gateway.yaml", "audit: {key: 'pkcs11:token=away?module-path=/nowhere'}\nroutes: broken\n")
	a.Decide(2)
	a.Add(audit.Event{Kind: audit.Signature, Subject: "ann", Object: "=1+1", DocumentSHA256: audit.Digest([]byte("order")), SignatureSHA256: audit.Digest([]byte("a.b.c"))})
	a.Sign()
	return a
}

func (a auditor) save(name, text string) { a.Must(os.WriteFile(name, []byte(text), 0o600)) }

// run asserts the exit code and a part of what is said, and returns the standard output.
func (a auditor) run(line string, code int, want string) string {
	a.t.Helper()
	var out, said strings.Builder
	cmd := auditCommand()
	cmd.SilenceUsage = true
	cmd.SetArgs(strings.Fields(line))
	cmd.SetOut(&out)
	cmd.SetErr(&said)
	got, err := 0, cmd.ExecuteContext(a.t.Context())
	if _, failed := errors.AsType[failure](err); failed {
		got = 1
	} else if err != nil {
		got = 2
	}
	if got != code || !strings.Contains(out.String()+said.String(), want) {
		a.t.Errorf("%s: exit %d, want %d and %q\n%s%s", line, got, code, want, &out, &said)
	}
	return out.String()
}

func TestAuditVerifySaysWhatItsPinsCanShow(t *testing.T) {
	a := newAuditor(t)
	a.run("verify", 0, "No key is pinned")
	a.save("audit.pub", a.run("key", 0, "BEGIN PUBLIC KEY"))
	a.save("gateway.yaml", "audit: {public_key: audit.pub}\n")
	a.run("verify", 0, "No earlier checkpoint")
	kept := a.Head()
	a.Decide(2)
	a.run("verify --state state --key audit.pub", 0, "nothing vouches for: records 4 to 5")
	a.Sign()
	a.save("kept", a.run("checkpoint", 0, `{"checkpoint":5,`))
	a.save("log.jsonl", "\ufeff"+strings.ReplaceAll(a.run("export", 0, `{"end":5,`), "\n", "\r\n"))
	a.run("verify --checkpoint kept log.jsonl", 0, "Earlier checkpoints that agree: 1")
	a.save("part.jsonl", a.run("export --from 4", 0, "--from 4"))
	a.run("verify part.jsonl", 1, "missing: records 1 to 3")
	a.run("verify --from 4 --key audit.pub part.jsonl", 0, "holds for records 4 to 5")

	a.CutBackTo(kept)
	a.run("verify --checkpoint kept", 1, "it ends with record 3, but a checkpoint signed record 5")
	a.Decide(1)
	a.NewKey()
	a.Sign()
	a.run("verify", 1, "a key that is not pinned")
	a.SQL(`UPDATE audit_blocks SET lines = replace(lines, '"ann"', '"bob"')`)
	a.run("verify --json", 1, `{"valid":false,"faults":[{"record":3,"cause":"changed"`)
}

func TestAuditSearchFindsThePersonBehindASignature(t *testing.T) {
	a := newAuditor(t)
	a.save("order.json", "order")
	a.save("order.jws", "a.b.c\r\n")
	for _, by := range []string{"--file order.json", "--file order.jws", "--sha256 " + strings.ToUpper(audit.Digest([]byte("order"))), "--kind Signature --since 2026-03-01"} {
		if out := a.run("search "+by, 0, ""); out != "3 2026-03-01T00:03:00.000000Z signature subject=ann object=\"=1+1\"\n" {
			t.Errorf("%s: %s", by, out)
		}
	}
	if out := a.run("search --json --from 2 --limit 1", 0, `{"seq":2,`); strings.Count(out, "\n") != 1 {
		t.Errorf("got %s", out)
	}
	a.run("search --subject nobody", 0, "No record matches")
	rows, err := csv.NewReader(strings.NewReader(a.run("export --csv --subject ann", 0, "seq,time,kind"))).ReadAll()
	if err != nil || len(rows) != 2 || rows[1][7] != "'=1+1" {
		t.Errorf("%q, %v", rows, err)
	}
}

func TestAuditCommandsRefuseBadInputAndSayWhy(t *testing.T) {
	a := newAuditor(t)
	a.save("log.csv", a.run("export --csv", 0, ""))
	for line, want := range map[string]string{
		"search --kind signatur":                       "did you mean signature?",
		"search --since 01/02/2026":                    "write a date",
		"search --since 2026-03-01 --until 2026-03-01": "must be later",
		"search --subject=":                            "give a value",
		"search --sha256 abc":                          "64 hex digits",
		"search --file nowhere":                        "no such file",
		"search --state nowhere":                       "has no gateway.db",
		"search --config nowhere":                      "--state FOLDER",
		"export --subject ann":                         "add --csv",
		"verify log.csv":                               "cannot be verified",
		"verify --checkpoint log.csv":                  "has no checkpoint",
		"verify --key log.csv":                         "no PUBLIC KEY block",
	} {
		a.run(line, 2, want)
	}
}

// The checker is the one that docs/audit.md prints.
func TestAnExportVerifiesWithOpenSSLAndTheDocumentedFormatAlone(t *testing.T) {
	page, err := os.ReadFile("../../docs/audit.md")
	a := newAuditor(t)
	a.Must(err)
	_, script, _ := strings.Cut(string(page), "```bash\n")
	script, _, _ = strings.Cut(script, "```")
	passes := func(export string) bool {
		a.save("audit.jsonl", export)
		out, err := exec.CommandContext(t.Context(), "bash", "-c", script).CombinedOutput()
		t.Logf("%s", out)
		return err == nil && strings.Contains(string(out), "signed up to record 4")
	}
	kept := a.Head()
	rsaKey, err := rsa.GenerateKey(rand.Reader, 2048)
	a.Must(err)
	for _, key := range []crypto.Signer{a.Key, rsaKey} {
		a.CutBackTo(kept)
		a.SQL(`DELETE FROM audit_checkpoints`)
		a.Key = key
		a.Add(audit.Event{Kind: audit.Login, Subject: "Zoë \\ \"\n"})
		a.Sign()
		a.save("audit.pub", a.run("key", 0, ""))
		export := a.run("export", 0, "")
		if !passes(export) || passes(strings.Replace(export, "ann", "bob", 1)) || passes(strings.Replace(export, "Zo", "Jo", 1)) ||
			passes(strings.Replace(export, `"signed":"2026`, `"signed":"2025`, 1)) {
			t.Errorf("the checker misjudges a log signed by a %T", key)
		}
	}
}
