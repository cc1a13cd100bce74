package ca

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/crypto/ocsp"

	"github.com/rolegate/rolegate/internal/ca/ocspwire"
)

const (
	certificatePath = "/ca.crt"
	crlPath         = "/ca.crl"
	ocspPath        = "/ocsp"

	maxOCSPRequest = 16 << 10
	answerTimeout  = 5 * time.Second
	writeTimeout   = 2 * time.Minute
)

// ServeHTTP routes by hand: a ServeMux would clean the slashes out of base64.
func (s *Service) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout))
	ctx, cancel := context.WithTimeout(r.Context(), answerTimeout)
	defer cancel()
	w.Header().Set("Cache-Control", "no-cache") // a revocation shows at once
	path := s.localPath(r.URL.Path)
	encoded, isOCSP := strings.CutPrefix(path, ocspPath+"/")
	switch isOCSP = isOCSP || path == ocspPath; {
	case !isOCSP && path != crlPath && path != certificatePath:
		http.Error(w, "this CA serves ca.crt, ca.crl and ocsp", http.StatusNotFound)
	case isOCSP && r.Method == http.MethodPost:
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxOCSPRequest))
		s.serveOCSP(ctx, w, r, body, err)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		w.Header().Set("Allow", map[bool]string{false: "GET, HEAD", true: "GET, HEAD, POST"}[isOCSP])
		http.Error(w, "this method is not allowed here", http.StatusMethodNotAllowed)
	case isOCSP:
		// RFC 6960, appendix A.1. Some clients write + as a space, or use the alphabet for URLs.
		body, err := base64.RawStdEncoding.DecodeString(strings.NewReplacer(" ", "+", "-", "+", "_", "/", "=", "").Replace(strings.TrimLeft(encoded, "/")))
		s.serveOCSP(ctx, w, r, body, err)
	case path == crlPath:
		s.serveCRL(ctx, w, r)
	default:
		w.Header().Set("Content-Type", "application/pkix-cert")
		_, _ = w.Write(s.ca.Certificate.Raw)
	}
}

// localPath drops the path of the CA's URL, unless a proxy in front has.
func (s *Service) localPath(path string) string {
	if base, err := url.Parse(s.ca.Settings.URL); err == nil && strings.HasPrefix(path, base.Path+"/") {
		return path[len(base.Path):]
	}
	return path
}

func (s *Service) serveCRL(ctx context.Context, w http.ResponseWriter, r *http.Request) {
	// Over budget, or if the record cannot be read, the copy from the last Refresh will do.
	if s.budget.spend(r.RemoteAddr, 1, s.ca.now()) {
		_ = s.loadCRL(ctx)
	}
	crl := s.crl.Load()
	if crl == nil {
		http.Error(w, "the CRL cannot be read; the gateway's log says why", http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "application/pkix-crl")
	w.Header().Set("ETag", fmt.Sprintf(`"%d"`, crl.number))
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(crl.der))
}

func (s *Service) serveOCSP(ctx context.Context, w http.ResponseWriter, r *http.Request, body []byte, unreadable error) {
	w.Header().Set("Content-Type", "application/ocsp-response")
	reply := ocsp.MalformedRequestErrorResponse
	if unreadable == nil && len(body) <= maxOCSPRequest {
		if request, err := ocspwire.ParseRequest(body); err == nil {
			reply = s.answer(ctx, r.RemoteAddr, request)
		}
	}
	_, _ = w.Write(reply)
}
