package handshake

import (
	"crypto/tls"
	"encoding/binary"
	"time"
)

// tickets carry the time of a card's signature through any number of resumptions.
type tickets struct {
	hosts      Hosts
	connection *Connection
	keys       *tls.Config
}

func (t tickets) wrap(state tls.ConnectionState, session *tls.SessionState) ([]byte, error) {
	// A session without a card gets no mark, so that it is never resumed and a card can follow.
	session.Extra = nil
	if len(state.PeerCertificates) > 0 {
		signed := t.connection.Signed(&state).UnixMicro()
		session.Extra = [][]byte{[]byte(t.connection.host), binary.BigEndian.AppendUint64(nil, uint64(signed))}
	}
	return t.keys.EncryptTicket(state, session)
}

// unwrap returns nil to ask for a full handshake.
func (t tickets) unwrap(ticket []byte, state tls.ConnectionState) (*tls.SessionState, error) {
	session, err := t.keys.DecryptTicket(ticket, state)
	if err != nil || session == nil || len(session.Extra) != 2 || string(session.Extra[0]) != t.connection.host {
		return nil, err
	}
	signed := time.UnixMicro(int64(binary.BigEndian.Uint64(session.Extra[1])))
	if t.hosts.Stale(signed) {
		return nil, nil
	}
	t.connection.resumed = signed
	return session, nil
}
