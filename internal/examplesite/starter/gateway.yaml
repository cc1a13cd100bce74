# Relative paths start at this file's folder. After a change: gateway config check
listen: 127.0.0.1:8443
host: gateway.localhost          # the start page
login_host: login.localhost      # only here does TLS ask for the card
tls: {certificate: server.crt, key: server.key}   # the key may be a pkcs11: URI
state: state
policy: policy
session: {lifetime: 8h, idle: 30m, bind: address}

# root.crt is a throwaway CA that issued server.crt and the example card.
# Replace it and the CRL with those of your cards' issuer.
trust:
  - name: staff
    anchors: [root.crt]
    crls: [crls]                 # read again when a file in it changes
    revocation: require
    hardware: false              # true if this issuer certifies only keys on cards

routes:
  - host: wiki.localhost
    path: /
    to: http://127.0.0.1:9000    # only the gateway may be able to reach this
    app: Wiki
    object: wiki
