package origin

import "crypto/tls"

// relayed stands where the negotiated protocol would. No client can make the gateway choose it.
const relayed = "relayed"

// Relay marks a state as a trusted proxy's word on its client's connection. The
// mark is in the state so that it stays with every request that is made from another.
func Relay(state tls.ConnectionState) *tls.ConnectionState {
	state.NegotiatedProtocol = relayed
	return &state
}

// Relayed reports whether a request's state, and its address, came from a trusted
// proxy. A version or a cipher of 0 is then unknown.
func Relayed(state *tls.ConnectionState) bool {
	return state != nil && state.NegotiatedProtocol == relayed
}
