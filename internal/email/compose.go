package email

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"mime/quotedprintable"
	"net/mail"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/smallstep/pkcs7"

	"github.com/rolegate/rolegate/internal/signature"
)

// coverTitle stands in for a title that must not be seen on the way.
const coverTitle = "A message for you"

// The library has no other way to choose, and its default is DES. Every mail
// program reads AES-CBC (RFC 8551, section 2.7), and few read AES-GCM.
func init() { pkcs7.ContentEncryptionAlgorithm = pkcs7.EncryptionAlgorithmAES256CBC }

// compose signs a letter, and then encrypts it if there are keys.
func (a *Account) compose(ctx context.Context, letter Letter, to mail.Address, keys []*x509.Certificate, now time.Time) ([]byte, error) {
	entity, err := a.sign(ctx, textEntity(letter.Text), now)
	if err == nil && len(keys) > 0 {
		letter.Title = coverTitle
		entity, err = encrypt(entity, keys)
	}
	if err != nil {
		return nil, err
	}
	return slices.Concat(header(
		"From: "+a.From.String(),
		"To: "+bare(to),
		"Subject: "+unstructured(letter.Title),
		"Date: "+letter.Date.Format(time.RFC1123Z),
		"Message-ID: <"+letter.ID+"@"+a.Hello+">",
		"Auto-Submitted: auto-generated", // RFC 3834: no absence notes in return
		"MIME-Version: 1.0",
	), entity), nil
}

// textEntity is 7-bit text, which no relay has a reason to change under its signature.
func textEntity(text string) []byte {
	entity := bytes.NewBuffer(header("Content-Type: text/plain; charset=utf-8", "Content-Transfer-Encoding: quoted-printable", ""))
	w := quotedprintable.NewWriter(entity)
	_, _ = w.Write([]byte(text + "\n")) // A buffer takes all.
	_ = w.Close()
	// A mailbox file would put > before such a line (RFC 8551, section 3.1.4).
	return bytes.ReplaceAll(entity.Bytes(), []byte("\nFrom "), []byte("\n=46rom=\r\n "))
}

// sign follows RFC 8551, section 3.5.3.
func (a *Account) sign(ctx context.Context, entity []byte, now time.Time) ([]byte, error) {
	leaf := a.Key.Chain[0]
	if err := current(leaf, now); err != nil {
		return nil, fmt.Errorf("the certificate that signs e-mail %w", err)
	}
	signed, err := signature.Sign(ctx, signature.Request{Format: signature.CMS, Document: entity, Key: a.Key, Time: now})
	if err != nil {
		return nil, fmt.Errorf("signing e-mail: %w", err)
	}
	hashBits := 256
	if key, ok := leaf.PublicKey.(*ecdsa.PublicKey); ok {
		hashBits = min(key.Params().BitSize, 512)
	}
	boundary := "=_" + rand.Text() // which quoted-printable cannot hold
	return slices.Concat(
		header(`Content-Type: multipart/signed; protocol="application/pkcs7-signature";`,
			fmt.Sprintf(` micalg=sha-%d; boundary="%s"`, hashBits, boundary), "", "--"+boundary),
		entity, header("", "--"+boundary),
		attachment("application/pkcs7-signature", "smime.p7s", signed), header("", "--"+boundary+"--"),
	), nil
}

func encrypt(entity []byte, keys []*x509.Certificate) ([]byte, error) {
	enveloped, err := pkcs7.Encrypt(entity, keys)
	if err != nil {
		return nil, fmt.Errorf("encrypting e-mail: %w", err)
	}
	return attachment("application/pkcs7-mime; smime-type=enveloped-data", "smime.p7m", enveloped), nil
}

func attachment(mediaType, name string, data []byte) []byte {
	entity := header("Content-Type: "+mediaType+"; name="+name, "Content-Transfer-Encoding: base64", "Content-Disposition: attachment; filename="+name, "")
	for line := range slices.Chunk(data, 57) {
		entity = append(base64.StdEncoding.AppendEncode(entity, line), "\r\n"...)
	}
	return entity
}

func header(lines ...string) []byte { return []byte(strings.Join(lines, "\r\n") + "\r\n") }

// unstructured makes any text one header's value (RFC 2047). Package mime would
// neither fold it, nor encode ASCII that only looks encoded.
func unstructured(text string) string {
	const longestPlain, wordBytes = 69, 39
	if len(text) <= longestPlain && !strings.Contains(text, "=?") && !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return text
	}
	var words []string
	for text = strings.ToValidUTF8(text, "\uFFFD"); text != ""; {
		end := min(wordBytes, len(text))
		for end < len(text) && !utf8.RuneStart(text[end]) {
			end--
		}
		words, text = append(words, "=?utf-8?b?"+base64.StdEncoding.EncodeToString([]byte(text[:end]))+"?="), text[end:]
	}
	return strings.Join(words, "\r\n ")
}
