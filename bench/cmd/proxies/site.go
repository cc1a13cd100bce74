//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"strings"

	"github.com/rolegate/rolegate/bench/internal/rig"
	"github.com/rolegate/rolegate/internal/exampleca"
)

const (
	// The hosts of sessions, and of card: always.
	wikiHost, apiHost = "wiki.localhost", "api.localhost"

	// A site has teams × scale teams. Each has a unit, a folder and 10 rules.
	teams         = 100
	peoplePerTeam = 10
	teamsPerRoute = 5
)

// One address makes every login and connection, far faster than an office would.
const gatewayConfig = `listen: %s
host: gateway.localhost
login_host: login.localhost
tls: {certificate: ../server.crt, key: ../server.key}
trust: [{name: staff, anchors: [../root.crt], crls: [../empty.pem]}]
limits: {per_address: {exempt: [127.0.0.1]}}
routes:
  - {host: api.localhost, to: "http://%s", object: wiki, card: always}
`

const teamRules = `allow read if role >= Engineer and unit = Team# and object <= "@";
allow write if role = Engineer and unit = Team# and object <= "@/work";
allow read, write if role = Lead and object.unit = Team#;
allow read if role = Buyer and unit = Team# and object <= "@/orders";
allow write if role = Buyer and unit = Team# and object <= "@/orders" and front.encryption >= Strong;
allow read if role = Auditor and object.unit = Team#;
allow read if unit = Team# and object <= "@/notices";
deny write if object <= "@/archive";
deny any if object <= "@/secret" and card.hardware = false;
deny any if object.unit = Team# and front.encryption < Strong;
`

// bodies are the backend's files.
var bodies = map[string][]byte{"small": noise(1 << 10), "large": noise(1 << 20)}

func noise(size int) []byte {
	data := make([]byte, size)
	rig.Must(rand.NewChaCha8([32]byte{}).Read(data))
	return data
}

func writeShared() *exampleca.CA {
	ca := rig.WriteKeys(wikiHost, apiHost)
	rig.Write("server.pem", append(rig.Must(os.ReadFile("server.crt")), rig.Must(os.ReadFile("server.key"))...))
	for name, body := range bodies {
		rig.Write(name, body)
	}
	return ca
}

func folderOf(team int) string { return fmt.Sprintf("/dept%d/team%d", team/teamsPerRoute, team) }

// writeSite returns the name of its configuration.
func writeSite(dir string, scale int, listen, backend *net.TCPAddr) string {
	config := fmt.Appendf(nil, gatewayConfig, listen, backend)
	var units, objects, subjects, rules []byte
	for team := range teams * scale {
		if team%teamsPerRoute == 0 {
			config = fmt.Appendf(config, "  - {host: %s, path: /dept%d, to: \"http://%s\", object: wiki/dept%[2]d}\n", wikiHost, team/teamsPerRoute, backend)
		}
		units = fmt.Appendf(units, "  Team%d: {under: Firm}\n", team)
		objects = fmt.Appendf(objects, "  wiki%s: {unit: Team%d}\n", folderOf(team), team)
		rules = append(rules, strings.NewReplacer("#", fmt.Sprint(team), "@", "wiki"+folderOf(team)).Replace(teamRules)...)
	}
	for person := range teams * scale * peoplePerTeam {
		subjects = fmt.Appendf(subjects, "  person%d: {roles: Engineer@Team%d, cards: upn:person%[1]d@example.org}\n", person, person/peoplePerTeam)
	}
	rig.Write(dir+"/policy/org.yaml", fmt.Appendf(nil,
		"roles: {Lead: {}, Engineer: {under: Lead}, Buyer: {}, Auditor: {}}\nunits:\n  Firm: {}\n%sobjects:\n  wiki: {unit: Firm}\n%ssubjects:\n%s", units, objects, subjects))
	rig.Write(dir+"/policy/site.rules", rules)
	rig.Write(dir+"/gateway.yaml", config)
	return dir + "/gateway.yaml"
}
