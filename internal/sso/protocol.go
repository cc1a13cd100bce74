package sso

import (
	"context"
	"crypto/x509"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rolegate/rolegate/internal/pages"
)

// Why a service's certificate is refused.
var (
	ErrNoCertificate    = errors.New("no certificate was shown")
	ErrOtherCertificate = errors.New("the certificate is not this service's")
	errOldCertificate   = errors.New("the certificate has expired, or is not valid yet")
)

// CheckCertificate takes only the very certificates that are registered (RFC 8705, section 2.2), whoever issued them.
func (b *Broker) CheckCertificate(r *http.Request, registered []*x509.Certificate) error {
	if len(r.TLS.PeerCertificates) == 0 {
		return ErrNoCertificate
	}
	switch shown, now := r.TLS.PeerCertificates[0], b.Now(); {
	case !slices.ContainsFunc(registered, shown.Equal):
		return ErrOtherCertificate
	case now.Before(shown.NotBefore) || now.After(shown.NotAfter):
		return errOldCertificate
	}
	return nil
}

// OwnPages refuses a form that another site made the browser send.
func (b *Broker) OwnPages(serve http.HandlerFunc) http.Handler {
	protection := http.NewCrossOriginProtection()
	protection.SetDenyHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		b.Pages.Refuse(w, r, pages.Because(http.StatusForbidden, "cross-site", "another site made the browser send this request"))
	}))
	return protection.Handler(serve)
}

// LoggedOut returns the page for after a logout, which may have found no session to end.
func (b *Broker) LoggedOut(ended bool) string {
	if ended {
		return b.Site.URL(b.Site.Host, "/logged-out")
	}
	return b.Site.URL(b.Site.Host, "/logged-out?earlier")
}

// Report logs and counts a refusal that a protocol gives in its own form, and under its own
// code. The service may be nil. A fault is the gateway's own failure, if that is the cause.
func (b *Broker) Report(r *http.Request, s *Service, code, detail string, fault error) {
	refusal := pages.Because(http.StatusBadRequest, strings.ToLower(strings.ReplaceAll(code, "_", "-")), detail)
	level, attrs := slog.LevelInfo, pages.Describe(r)
	if fault != nil {
		refusal.Status, level, attrs = http.StatusServiceUnavailable, slog.LevelError, append(attrs, slog.String("error", fault.Error()))
	}
	if s != nil {
		attrs = append(attrs, slog.String("service", s.Name))
	}
	b.Log.LogAttrs(r.Context(), level, "refused", append(attrs, slog.String("reason", refusal.Reason), slog.String("detail", detail))...)
	if b.Pages.Refused != nil {
		b.Pages.Refused(r, refusal)
	}
}

// Post sends the service a form. An error leaves out the address, whose query is not for the log.
func (s *Service) Post(ctx context.Context, address string, form url.Values) (status int, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(form.Encode()))
	var response *http.Response
	if err == nil {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		response, err = s.Client.Do(request)
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return 0, failed.Err
	} else if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	return response.StatusCode, nil
}
