package ca

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"
)

const (
	upkeepInterval = time.Second
	retryInterval  = 30 * time.Second
)

// Service publishes a CA's certificate, CRL and OCSP answers, and keeps them fresh.
//
// No request reaches the CA's token. OCSP answers are signed with a key in memory,
// which the CA certifies for that alone, and for two days at a time.
type Service struct {
	ca  *Authority
	log *slog.Logger

	responder atomic.Pointer[responder]
	budget    budget
	turn      chan struct{} // held while a request reads the record and signs

	mu      sync.Mutex // for loading crl
	crl     atomic.Pointer[servedCRL]
	written atomic.Int64 // the number of the CRL that was last seen in its file
}

type responder struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

type servedCRL struct {
	number int64
	der    []byte
}

// NewService returns a service that can answer once Refresh has run.
func NewService(ca *Authority, log *slog.Logger) *Service {
	return &Service{ca: ca, log: log, turn: make(chan struct{}, 1)}
}

// Run calls Refresh until ctx ends.
func (s *Service) Run(ctx context.Context) {
	for wait := upkeepInterval; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		wait = upkeepInterval
		if err := s.Refresh(ctx); err != nil && ctx.Err() == nil {
			s.log.Error("the CA cannot renew what it publishes", "error", err.Error())
			wait = retryInterval
		}
	}
}

// Refresh renews the CRL and the responder's certificate, if they are due.
func (s *Service) Refresh(ctx context.Context) error {
	renewed, err := s.ca.RenewCRL(ctx)
	if renewed {
		s.log.Info("CRL renewed", "file", s.ca.Path(CRLFile))
	}
	return errors.Join(err, s.loadCRL(ctx), s.syncFile(ctx), s.renewResponder(ctx))
}

func (s *Service) loadCRL(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	edition, err := s.ca.record.Edition(ctx)
	if served := s.crl.Load(); err != nil || served != nil && served.number == edition.Number {
		return err
	}
	number, der, err := s.ca.record.CRL(ctx)
	if err == nil {
		s.crl.Store(&servedCRL{number, der})
	}
	return err
}

// syncFile finishes the work of a command that was killed between the record and the file.
func (s *Service) syncFile(ctx context.Context) error {
	served := s.crl.Load()
	if served == nil || s.written.Load() == served.number {
		return nil
	}
	err := s.ca.writeCRL(ctx)
	if err == nil {
		s.written.Store(served.number)
	}
	return err
}

func (s *Service) renewResponder(ctx context.Context) error {
	if r := s.responder.Load(); r != nil {
		c, now := r.certificate, s.ca.now()
		standing, err := s.ca.record.StandingOf(ctx, c.SerialNumber)
		lastPossible := c.NotAfter.Equal(s.ca.Certificate.NotAfter) && now.Before(c.NotAfter)
		if err != nil || !standing.Revoked() && (lastPossible || fresh(c.NotBefore.Add(clockSkew), c.NotAfter, now)) {
			return err
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	order, err := NewOrder(Responder, Subject{Name: "OCSP responder", Unit: "Rolegate"})
	if err != nil {
		return err
	}
	entry, err := s.ca.Issue(ctx, order, key.Public())
	if err == nil {
		s.responder.Store(&responder{entry.Certificate, key})
		s.log.Info("OCSP responder certified", "serial", entry.Serial(), "until", entry.Certificate.NotAfter)
	}
	return err
}
