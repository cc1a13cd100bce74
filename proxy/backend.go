package proxy

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/rolegate/rolegate/auth"
	"github.com/rolegate/rolegate/internal/loopback"
	"github.com/rolegate/rolegate/policy"
	"github.com/rolegate/rolegate/proxy/internal/direct"
)

var (
	errBackendTLS = errors.New("the TLS handshake with the service failed")
	errBelowGrade = errors.New("the connection to the service is weaker than its route requires")
)

// backend holds one route's connections. Routes share none with TLS, since each makes
// its own guarantee.
type backend struct {
	timeouts  Timeouts
	guarantee policy.Channel
	requests  *http.Transport
	bodies    *http.Transport // for requests that have one; see server
	upgrades  *http.Transport // HTTP/1.1 only
	checks    *http.Transport

	route   Route
	host    string // the Host header of forwarded requests
	servers []*server
	turn    atomic.Uint64
	log     *slog.Logger
	open    context.Context // until close
	stop    context.CancelFunc
}

// plainPools are shared by the routes that would send the same requests over them, none with a body.
type plainPools map[plainPool]*direct.Pool

type plainPool struct {
	address, host, backendHost string
	public                     bool
	timeouts                   Timeouts
}

func newBackend(r Route, host string, pools plainPools, log *slog.Logger) *backend {
	b := &backend{route: r, host: host, log: log, timeouts: Timeouts{
		Connect:  cmp.Or(r.Timeouts.Connect, 10*time.Second),
		Response: cmp.Or(r.Timeouts.Response, time.Minute),
		Idle:     cmp.Or(r.Timeouts.Idle, 10*time.Minute),
	}}
	if r.To != nil && r.To.Scheme == "https" {
		authentication := policy.Weak
		if r.TLS.Certificate != nil {
			authentication = policy.Strong
		}
		b.guarantee = policy.Channel{
			Encryption:     cmp.Or(r.TLS.Lowest.Encryption, policy.Strong),
			KeyExchange:    cmp.Or(r.TLS.Lowest.KeyExchange, policy.Strong),
			Authentication: cmp.Or(r.TLS.Lowest.Authentication, authentication),
		}
	}
	b.requests, b.bodies = b.transport("h2", "http/1.1"), b.transport("h2", "http/1.1")
	b.upgrades, b.checks = b.transport("http/1.1"), b.transport("h2", "http/1.1")
	for _, address := range r.Backends() {
		s := &server{address: address}
		if b.servers = append(b.servers, s); address.Scheme == "http" {
			key := plainPool{dialAddress(address), r.Host, host, r.Public, b.timeouts}
			if pools[key] == nil {
				pools[key] = b.directTo(key.address)
			}
			s.bodiless, s.bodies = pools[key], b.directTo(key.address)
		}
	}
	b.open, b.stop = context.WithCancel(context.Background())
	return b
}

func (b *backend) transport(protocols ...string) *http.Transport {
	connect := loopback.Local((&net.Dialer{Timeout: b.timeouts.Connect}).DialContext)
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := connect(ctx, network, address)
		if err != nil {
			return nil, unsent{err}
		}
		return conn, nil
	}
	return &http.Transport{
		DialContext: dial,
		DialTLSContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			ctx, cancel := context.WithTimeout(ctx, b.timeouts.Connect)
			defer cancel()
			conn, err := dial(ctx, network, address)
			if err != nil {
				return nil, err
			}
			host, _, _ := net.SplitHostPort(address) // it has been dialled
			secured, err := b.handshake(ctx, conn, host, protocols)
			if err != nil {
				_ = conn.Close()
				return nil, unsent{err}
			}
			return secured, nil
		},
		ForceAttemptHTTP2:     true,
		DisableCompression:    true,
		ResponseHeaderTimeout: b.timeouts.Response,
		ExpectContinueTimeout: time.Second,
		MaxIdleConnsPerHost:   256,
		// Below the keep-alive of most servers, so that few requests meet a closing connection.
		IdleConnTimeout:        4 * time.Second,
		MaxResponseHeaderBytes: 1 << 20,
	}
}

func (b *backend) directTo(address string) *direct.Pool {
	like := b.requests
	return &direct.Pool{
		Dial:                  func(ctx context.Context) (net.Conn, error) { return like.DialContext(ctx, "tcp", address) },
		ResponseHeaderTimeout: like.ResponseHeaderTimeout, IdleConnTimeout: like.IdleConnTimeout,
		MaxIdleConns: like.MaxIdleConnsPerHost, MaxResponseHeaderBytes: int(like.MaxResponseHeaderBytes),
	}
}

// dialAddress spells a server's address as http.Transport would dial it.
func dialAddress(u *url.URL) string {
	port := "80"
	if u.Scheme == "https" {
		port = "443"
	}
	written := net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), port))
	ascii, _ := httpguts.PunycodeHostPort(written) // or the dial fails
	return cmp.Or(ascii, written)
}

// handshake grades the connection before any request is written to it.
func (b *backend) handshake(ctx context.Context, conn net.Conn, host string, protocols []string) (*tls.Conn, error) {
	proof, own := auth.NoProof, b.route.TLS
	secured := tls.Client(conn, &tls.Config{
		RootCAs: own.Roots, ServerName: cmp.Or(own.ServerName, host), NextProtos: protocols,
		MinVersion: tls.VersionTLS12, CipherSuites: suitesFrom(b.guarantee),
		// A backend that never asks for the key has not authenticated us.
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			if own.Certificate == nil {
				return &tls.Certificate{}, nil
			}
			if proof = auth.SoftwareProof; own.Hardware {
				proof = auth.HardwareProof
			}
			return own.Certificate, nil
		},
	})
	if err := secured.HandshakeContext(ctx); err != nil {
		return nil, fmt.Errorf("%w: %w", errBackendTLS, err)
	}
	state := secured.ConnectionState()
	got, want := auth.Grade(&state, proof), b.guarantee
	if got.Encryption < want.Encryption || got.KeyExchange < want.KeyExchange || got.Authentication < want.Authentication {
		return nil, fmt.Errorf("%w: encryption, key exchange and authentication are %s, %s and %s, and must be %s, %s and %s",
			errBelowGrade, got.Encryption, got.KeyExchange, got.Authentication, want.Encryption, want.KeyExchange, want.Authentication)
	}
	return secured, nil
}

// suitesFrom offers a TLS 1.2 backend only what would pass. TLS 1.3 suites cannot be chosen.
func suitesFrom(lowest policy.Channel) []uint16 {
	var ids []uint16
	for _, suite := range tls.CipherSuites() {
		if auth.Grade(&tls.ConnectionState{CipherSuite: suite.ID}, auth.NoProof).Encryption >= lowest.Encryption {
			ids = append(ids, suite.ID)
		}
	}
	return ids
}

func backendFault(err error) Refusal {
	refusal := Refusal{Status: http.StatusBadGateway, Reason: "backend-failed", Detail: "the service closed the connection or sent no valid answer"}
	opErr, isOp := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, errIdle), timedOut(err):
		refusal.Status, refusal.Reason, refusal.Detail = http.StatusGatewayTimeout, "backend-timeout", "the service did not answer in time"
	case errors.Is(err, errBelowGrade):
		refusal.Reason, refusal.Detail = "backend-weak", errBelowGrade.Error()
	case errors.Is(err, errBackendTLS):
		refusal.Reason, refusal.Detail = "backend-tls", errBackendTLS.Error()
	case isOp && opErr.Op == "dial":
		refusal.Reason, refusal.Detail = "backend-unreachable", "the service cannot be reached"
	}
	return refusal
}

func (b *backend) close() {
	b.stop()
	b.requests.CloseIdleConnections()
	b.bodies.CloseIdleConnections()
	b.upgrades.CloseIdleConnections()
	for _, s := range b.servers {
		if s.bodiless != nil {
			s.bodiless.CloseIdleConnections()
			s.bodies.CloseIdleConnections()
		}
	}
}
