// Package config reads gateway.yaml and everything that it names.
package config

import (
	"cmp"
	"crypto/tls"
	"errors"
	"path/filepath"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/email"
	"github.com/rolegate/rolegate/internal/limits"
	"github.com/rolegate/rolegate/internal/partner"
	"github.com/rolegate/rolegate/internal/prune"
	"github.com/rolegate/rolegate/internal/rolekeys"
	"github.com/rolegate/rolegate/internal/signing"
	"github.com/rolegate/rolegate/internal/source"
	"github.com/rolegate/rolegate/internal/yamltree"
	"github.com/rolegate/rolegate/pki"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy"
	"github.com/rolegate/rolegate/session"
)

const maxFileSize = 8 << 20

// Config is a site that is ready to be served.
type Config struct {
	PolicySource

	Local           string // the folder for what this node has fetched
	Keep            prune.Keep
	Listen          string
	Host, LoginHost string
	PublicPort      int    // 0 follows Listen
	Monitor         string // where metrics are served, if anywhere
	Drain           Drain
	Certificate     tls.Certificate
	Session         Session
	Login           Login
	CA              *CA // nil if the site has none
	Audit           Audit
	Signing         *signing.Office
	Desks           []*signing.Desk
	Services        []Service
	SAML            SAML
	Assertions      Assertions
	Partners        *partner.Office
	Proxies         Proxies
	Limits          limits.Limits
	Mail            *email.Account // nil if the site sends none
	Routes          []proxy.Route
	RoleKeys        *rolekeys.Ring // never nil

	// What the policy folder and the trust files held, and their Stamps just before.
	Policy  *policy.Policy
	Version int64 // of the policy, if it is one that the state holds
	Trust   Trust
	Stamps  Stamps

	// Warnings do not keep the gateway from starting.
	Warnings source.Problems
	// Pending are the keys whose change a Reload has left for a restart.
	Pending []string

	file        *source.File
	root        *yamltree.Node
	server      keyPair
	serverFiles []string
	algorithms  []jose.SignatureAlgorithm // that the gateway has started with
	signing     []policy.Position         // those with role keys
	trust       []trustEntry
	guests      []policy.Guests
	guestNodes  []*yamltree.Node
	routeNodes  []section
	keys        map[string]*pki.Key

	borrowsRoleKeys bool
}

// Session bounds a login.
type Session struct {
	Lifetime, Idle time.Duration
	Bind           session.Binding
}

// Load reads the file at path. The caller closes the result.
func Load(path string, now time.Time) (*Config, error) {
	r, err := newReader(path)
	if err != nil {
		return nil, err
	}
	r.now = now
	if err := r.load(); err != nil {
		r.config.Close()
		return nil, err
	}
	return r.config, nil
}

func newReader(path string) (*reader, error) {
	file, err := source.Read(path, maxFileSize)
	if err != nil {
		return nil, err
	}
	doc, err := yamltree.Parse(file)
	if err != nil {
		return nil, err
	}
	return readerOf(doc), nil
}

func readerOf(doc *yamltree.Document) *reader {
	c := &Config{RoleKeys: &rolekeys.Ring{}, file: doc.File, root: doc.Root, keys: map[string]*pki.Key{}}
	return &reader{Document: doc, dir: filepath.Dir(doc.File.Name), config: c}
}

// uncheckedTop is for a command that reads a few keys, and minds no others.
func (r *reader) uncheckedTop() section {
	top := section{r.Root, map[string]*yamltree.Node{}}
	for _, pair := range r.Pairs(r.Root) {
		top.values[pair.Key.Text] = pair.Value
	}
	return top
}

// Close releases the keys.
func (c *Config) Close() {
	if !c.borrowsRoleKeys {
		c.RoleKeys.Close()
	}
	for _, key := range c.keys {
		_ = key.Close()
	}
}

// read takes in the file, and returns its keys in the order in which they are to be opened.
func (r *reader) read() (top section, keys []opening) {
	c := r.config
	top = r.section(r.Root, "listen", "host", "login_host", "public_port", "tls", "state", "local", "keep", "policy", "managed", "session", "login", "trust", "ca", "monitor", "drain",
		"audit", "timestamps", "services", "saml", "assertions", "partners", "proxies", "limits", "role_keys", "routes", "mail")
	r.readAddresses(top)
	r.readMonitor(top)
	r.readSession(top.get("session"))
	c.PolicySource = r.readPolicySource(top)
	c.Keep = r.readKeep(top.get("keep"))
	c.Local = r.readLocal(top, c.State)
	r.readServer(top)
	r.readLogin(top.get("login"))
	r.readTrust(top)
	c.Audit = r.readAudit(top.get("audit"))
	r.needAuditKey(top)
	r.readCA(top.get("ca"))
	openMail := r.readMail(top.get("mail"))
	roleKeys := r.readRoleKeys(top.get("role_keys"))
	for _, k := range roleKeys {
		c.signing = append(c.signing, k.Position)
	}
	c.Signing = &signing.Office{Timestamps: r.readTimestamps(top.get("timestamps")), KeepReceipts: c.Keep.Receipts}
	if r.running != nil {
		c.Signing = r.running.Signing
	}
	r.readProxies(top.get("proxies"))
	r.readLimits(top.get("limits"))
	r.readAssertions(top.get("assertions"))
	r.readPartners(top.get("partners"))
	r.readServices(top.get("services"))
	r.readSAML(top.get("saml"))
	backendKeys := r.readRoutes(top.get("routes"))
	r.roleKeys, c.algorithms = roleKeys, c.SigningAlgorithms()

	add := func(key, name string, open func()) {
		if top.get(key) != nil {
			keys = append(keys, opening{key, cmp.Or(name, key), open})
		}
	}
	add("tls", "", func() { r.openServer(c.server) })
	for i, pair := range backendKeys {
		if pair.key == nil {
			continue
		}
		add("routes", "backend "+c.Routes[i].Host+c.Routes[i].Path, func() {
			if certificate, onToken := r.open(pair); certificate.Leaf != nil {
				c.Routes[i].TLS.Certificate, c.Routes[i].TLS.Hardware = &certificate, onToken
			}
		})
	}
	add("ca", "", r.openCA)
	add("audit", "", func() { r.openAudit(&c.Audit) })
	reserve := sync.OnceFunc(r.reserveKeys)
	for _, k := range roleKeys {
		add("role_keys", "role "+k.Position.String(), func() {
			reserve()
			r.openRoleKey(k)
		})
	}
	add("assertions", "", r.openAssertions)
	add("saml", "", r.openSAML)
	add("mail", "", openMail)
	return top, keys
}

func (r *reader) load() error {
	c := r.config
	top, keys := r.read()
	if err := r.Problems.Err(); err != nil {
		return err
	}

	c.Stamps = c.Stamp()
	c.Trust, r.Problems = c.LoadTrust(TrustLoad{})
	c.Warnings = append(c.Warnings, c.Trust.Skipped...)
	if r.recovering {
		return r.Problems.Err()
	}
	if err := r.checkPolicy(top); err != nil {
		return err
	}

	// Keys come last, and stop at the first failure: a wrong PIN costs a try.
	for _, key := range keys {
		if key.open(); len(r.Problems) > 0 {
			return r.Problems.Err()
		}
	}
	return c.CheckNames(c.Policy)
}

func (r *reader) checkPolicy(top section) error {
	if err := r.loadPolicy(top); err != nil {
		return err
	}
	if err := r.Problems.Err(); err != nil {
		return err
	}
	if r.checkPositions(r.roleKeys); len(r.Problems) > 0 {
		return r.Problems.Err()
	}
	_, err := auth.New(r.config.Trust.Entries, r.config.Policy)
	return err
}

func (r *reader) readSession(n *yamltree.Node) {
	s := r.section(n, "lifetime", "idle", "bind")
	r.config.Session = Session{
		Lifetime: r.duration(s.get("lifetime"), 8*time.Hour),
		Idle:     r.duration(s.get("idle"), 30*time.Minute),
		Bind: choice(r, s.get("bind"), map[string]session.Binding{
			"address": session.BindAddress, "prefix": session.BindPrefix, "none": session.BindNone,
		}),
	}
}

// CheckNames returns the mistakes in the routes and the services, names that p lacks included.
func (c *Config) CheckNames(p *policy.Policy) error {
	problems, _ := errors.AsType[source.Problems](c.CheckRoutes(p))
	c.checkServices(p, &problems)
	return problems.Err()
}
