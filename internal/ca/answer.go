package ca

import (
	"context"
	"errors"

	"golang.org/x/crypto/ocsp"

	"github.com/rolegate/rolegate/internal/ca/ocspwire"
	"github.com/rolegate/rolegate/internal/ca/record"
)

// answer returns an OCSP response, signed unless it is an error.
func (s *Service) answer(ctx context.Context, client string, request ocspwire.Request) []byte {
	signer, now := s.responder.Load(), s.ca.now()
	if signer == nil || !now.Before(signer.certificate.NotAfter) || !s.budget.spend(client, len(request.Certificates), now) {
		return ocsp.TryLaterErrorResponse
	}
	// One at a time, so that the other cores are always the gateway's.
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return ocsp.TryLaterErrorResponse
	}
	reply, err := s.sign(ctx, signer, request)
	switch {
	case err == nil:
		return reply
	case ctx.Err() != nil:
		return ocsp.TryLaterErrorResponse
	}
	s.log.Error("answering an OCSP request", "error", err.Error())
	return ocsp.InternalErrorErrorResponse
}

func (s *Service) sign(ctx context.Context, signer *responder, request ocspwire.Request) ([]byte, error) {
	var ours bool
	response := ocspwire.Response{Nonce: request.Nonce}
	for _, id := range request.Certificates {
		answer := ocspwire.Answer{ID: id}
		if id.IssuedBy(s.ca.Certificate) {
			standing, err := s.ca.record.StandingOf(ctx, id.Serial)
			if err != nil && !errors.Is(err, record.ErrUnknown) {
				return nil, err
			}
			ours, answer = true, ocspwire.Answer{ID: id, Known: err == nil, Revoked: standing.Since, Reason: int(standing.Reason)}
		}
		response.Answers = append(response.Answers, answer)
	}
	if !ours {
		return ocsp.UnauthorizedErrorResponse, nil // RFC 5019, section 2.2.3
	}
	response.ThisUpdate = s.ca.now()
	response.NextUpdate = response.ThisUpdate.Add(min(s.ca.Settings.OCSPLifetime, signer.certificate.NotAfter.Sub(response.ThisUpdate)))
	return response.Sign(signer.certificate, signer.key)
}
