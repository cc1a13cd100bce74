package signature

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"math/big"
	"net/http"
	"time"

	"github.com/rolegate/rolegate/certs"
	"github.com/rolegate/rolegate/internal/signature/internal/cms"
)

const (
	// maxReply is also the room that a PDF keeps for a timestamp.
	maxReply = 16 << 10
	// MaxSkew is how far a timestamp may be from the time that the signature claims.
	MaxSkew = 5 * time.Minute
)

// Authority gives timestamps over HTTP (RFC 3161). It is safe for concurrent use.
type Authority struct {
	URL string
	// Roots are trusted for the authority's certificate, and need not be self-signed.
	Roots   []*x509.Certificate
	Timeout time.Duration // zero means 10 seconds
	// Transport carries the requests. nil means [http.DefaultTransport].
	Transport http.RoundTripper
}

// stamp returns a token for a message, or nil if there is no authority.
func (a *Authority) stamp(ctx context.Context, message []byte, claimed time.Time) ([]byte, error) {
	if a == nil {
		return nil, nil
	}
	nonce, err := rand.Int(rand.Reader, new(big.Int).Lsh(big.NewInt(1), 63))
	var token []byte
	if err == nil {
		token, err = a.ask(ctx, message, nonce)
	}
	if err == nil {
		err = a.check(token, message, nonce, claimed)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrTimestamp, err)
	}
	return token, nil
}

func (a *Authority) ask(ctx context.Context, message []byte, nonce *big.Int) ([]byte, error) {
	query, err := cms.Query(message, nonce)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, a.URL, bytes.NewReader(query))
	if err != nil {
		return nil, errors.New("the authority's address is not a URL") // The cause would quote a password in it.
	}
	request.Header.Set("Content-Type", "application/timestamp-query")
	// An empty key is not sent, and lets net/http try again if a kept connection has closed.
	request.Header["Idempotency-Key"] = nil
	client := http.Client{
		Transport: a.Transport, Timeout: cmp.Or(a.Timeout, 10*time.Second),
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the authority answered with status %d", response.StatusCode)
	}
	reply, err := io.ReadAll(io.LimitReader(response.Body, maxReply+1))
	if err != nil {
		return nil, err
	}
	if len(reply) > maxReply {
		return nil, fmt.Errorf("the authority's reply is larger than %d KiB", maxReply>>10)
	}
	return cms.Granted(reply)
}

func (a *Authority) check(der, message []byte, nonce *big.Int, claimed time.Time) error {
	token, err := cms.VerifyToken(der, message)
	if err != nil {
		return err
	}
	if token.Nonce == nil || token.Nonce.Cmp(nonce) != 0 {
		return errors.New("it answers another request")
	}
	if skew := token.Time.Sub(claimed).Abs(); skew > MaxSkew {
		return fmt.Errorf("the authority's clock and the gateway's are %s apart", skew.Round(time.Second))
	}
	verifier, err := certs.NewVerifier(certs.Options{Anchors: a.Roots, Revocation: certs.Off, AnyPurpose: true})
	if err != nil {
		return err
	}
	path, err := verifier.Verify(token.Chain, token.Time)
	if err != nil {
		return fmt.Errorf("the authority's certificate is refused: %s", Reword(err))
	}
	return CheckAuthority(path.Certificates...)
}
