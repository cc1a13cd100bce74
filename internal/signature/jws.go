package signature

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	josejson "github.com/go-jose/go-jose/v4/json"

	"github.com/rolegate/rolegate/internal/signature/internal/algorithm"
	"github.com/rolegate/rolegate/internal/signature/internal/cms"
)

// jwsHeader is the protected header, as in JAdES baseline B (ETSI TS 119 182-1).
type jwsHeader struct {
	Algorithm jose.SignatureAlgorithm `json:"alg"`
	MediaType string                  `json:"cty,omitempty"`
	Time      int64                   `json:"iat"`
	Chain     [][]byte                `json:"x5c"`
	Critical  json.RawMessage         `json:"crit,omitempty"`
	Encoded   json.RawMessage         `json:"b64,omitempty"`
}

// flatJWS is the flattened JSON serialisation, which has room for a timestamp.
type flatJWS struct {
	Protected string `json:"protected"`
	Header    struct {
		Unsigned []string `json:"etsiU"` // each an unsignedProperty in base64url
	} `json:"header"`
	Payload   string `json:"payload"`
	Signature string `json:"signature"`
}

type unsignedProperty struct {
	Timestamp struct {
		Tokens [1]struct {
			DER []byte `json:"val"`
		} `json:"tstTokens"`
	} `json:"sigTst"`
}

var base64URL = base64.RawURLEncoding.Strict()

func encodeJSON[T jwsHeader | unsignedProperty](value T) (string, error) {
	text, err := json.Marshal(value)
	return base64URL.EncodeToString(text), err
}

func decodeJSON[T jwsHeader | unsignedProperty](encoded string, into *T) bool {
	text, err := base64URL.DecodeString(encoded)
	return err == nil && json.Unmarshal(text, into) == nil
}

// signJWS does without go-jose, whose adapter for a crypto.Signer gives PSS a salt
// of another length than RFC 7518, section 3.5 demands.
func (j job) signJWS() ([]byte, error) {
	header := jwsHeader{Algorithm: jose.SignatureAlgorithm(j.signer.String()), MediaType: j.MediaType, Time: j.Time.Unix()}
	for _, c := range j.Key.Chain {
		header.Chain = append(header.Chain, c.Raw)
	}
	protected, err := encodeJSON(header)
	if err != nil {
		return nil, err
	}
	input := base64URL.AppendEncode([]byte(protected+"."), j.Document)
	value, err := j.signer.SignPlain(input)
	if err != nil {
		return nil, err
	}
	if j.Timestamps == nil {
		return base64URL.AppendEncode(append(input, '.'), value), nil
	}
	flat := flatJWS{Protected: protected, Payload: string(input[len(protected)+1:]), Signature: base64URL.EncodeToString(value)}
	var property unsignedProperty
	if property.Timestamp.Tokens[0].DER, err = j.stamp([]byte(flat.Signature)); err != nil {
		return nil, err
	}
	encoded, err := encodeJSON(property)
	if err != nil {
		return nil, err
	}
	flat.Header.Unsigned = []string{encoded}
	return json.Marshal(flat)
}

var errMalformedJWS = errors.New("it is damaged, or is not a JWS with one signature")

func verifyJWS(text, original []byte) (*Verified, error) {
	flat, token, err := splitJWS(text)
	if err != nil {
		return nil, err
	}
	var header jwsHeader
	if len(flat.Protected) > cms.MaxSize || !decodeJSON(flat.Protected, &header) {
		return nil, errMalformedJWS
	}
	chain, err := parseChain(header.Chain)
	if err != nil {
		return nil, err
	}
	// The key decides the algorithm, which rules out none and HMAC.
	key := chain[0].PublicKey
	a, err := algorithm.For(key, strings.HasPrefix(string(header.Algorithm), string(algorithm.PSS)))
	switch {
	case err != nil:
		return nil, err
	case string(header.Algorithm) != a.String():
		return nil, errors.New("the JWS names another algorithm than its certificate's key has")
	case header.Critical != nil, header.Encoded != nil, header.Time <= 0, header.Time >= 1<<37:
		return nil, errors.New("the JWS has no signing time, or uses an extension")
	}
	parsed, err := jose.ParseSignedCompact(flat.Protected+"."+flat.Payload+"."+flat.Signature, []jose.SignatureAlgorithm{header.Algorithm})
	if err != nil {
		return nil, errMalformedJWS
	}
	payload, err := parsed.Verify(key)
	if err != nil || original != nil && !bytes.Equal(original, payload) {
		return nil, cms.ErrChanged
	}
	// Base64 has other spellings of the same bytes, which go-jose would let pass.
	if base64URL.EncodeToString(payload) != flat.Payload || base64URL.EncodeToString(parsed.Signatures[0].Signature) != flat.Signature {
		return nil, errMalformedJWS
	}
	v := &Verified{Format: JWS, Algorithm: a.String(), Document: payload, MediaType: header.MediaType, Chain: chain, Time: time.Unix(header.Time, 0).UTC()}
	v.digest = algorithm.Digest(a.Hash, []byte(flat.Protected+"."), []byte(flat.Payload))
	return v.stamped(token, []byte(flat.Signature))
}

// splitJWS reads either serialisation.
func splitJWS(text []byte) (flat flatJWS, token []byte, err error) {
	if text[0] != '{' {
		parts := strings.SplitN(string(text), ".", 4)
		if len(parts) != 3 {
			return flat, nil, errMalformedJWS
		}
		return flatJWS{Protected: parts[0], Payload: parts[1], Signature: parts[2]}, nil, nil
	}
	// A second "payload" or a "Payload" would give another reader another document.
	// The JSON package of go-jose refuses the first, and the count the second.
	var members map[string]josejson.RawMessage
	if josejson.Unmarshal(text, &members) != nil || josejson.Unmarshal(text, &flat) != nil || members["header"] == nil || len(members) != 4 {
		return flat, nil, errMalformedJWS
	}
	var property unsignedProperty
	if len(flat.Header.Unsigned) != 1 || !decodeJSON(flat.Header.Unsigned[0], &property) || property.Timestamp.Tokens[0].DER == nil {
		return flat, nil, errors.New("the JWS is in JSON, and does not have exactly one timestamp")
	}
	return flat, property.Timestamp.Tokens[0].DER, nil
}
