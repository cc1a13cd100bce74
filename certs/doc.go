// Package certs decides whether a smart card's certificate is good for logging
// in, and says whom it names.
//
// Load the trusted issuers and their revocation lists with [ReadCertificates]
// and [ReadCRLs], and give them to [NewVerifier]. [Verifier.Verify] returns the
// validated [Path], or an [*Error] that names the cause. Then look the card's
// [Names] up among those that were enrolled through [ParseName].
//
// Validation follows RFC 5280, section 6. Without a [Fetcher] the package uses
// neither the network nor the clock. It does not check that anybody holds the
// certificate's key: that is the job of the TLS handshake.
//
// Later releases keep this API and the spelling of every [Name]. They may accept
// more kinds of file and CRL, and refuse more algorithms.
package certs
