listen: 127.0.0.1:8443
host: gateway.localhost
login_host: login.localhost
tls: {certificate: server.crt, key: server.key}
state: state
policy: policy

trust:
  - name: staff
    anchors: [root.crt]
    crls: [ca/ca.crl]
    hardware: HARDWARE

# The site's own CA. Its CRL and OCSP responder are served here.
ca: {dir: ca, listen: "CA_ADDRESS"}

# Whoever holds this position signs with this key.
role_keys:
  - {position: Buyer@Purchasing, key: ROLE_KEY, certificate: buyer.crt}

routes:
  - {host: wiki.localhost, to: "http://BACKEND", app: Wiki, object: wiki}
  - {host: handbook.localhost, to: "http://BACKEND", app: Handbook, object: handbook}
  # This service learns the position, and not who holds it.
  - {host: orders.localhost, to: "http://BACKEND", app: Orders, object: orders, identity: role}
  # For programs: the card signs each connection, and there is no cookie.
  - {host: api.localhost, to: "http://BACKEND", app: API, object: api, card: always}
  - {host: shop.localhost, to: "http://BACKEND", app: Shop, object: orders, identity: role}
  # An order is checked, signed, recorded, and delivered to the supplier.
  - host: shop.localhost
    path: /order
    sign: jws
    to: http://BACKEND/supplier
    app: Shop
    object: orders
    fields:
      amount: {from: "json:$.amount", type: number}
      currency: {from: "json:$.currency", type: text}
