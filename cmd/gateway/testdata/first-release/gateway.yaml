listen: 127.0.0.1:0
host: gateway.localhost
login_host: login.localhost
tls: {certificate: server.crt, key: server.key}
state: state
policy: policy
session: {lifetime: 30000d, idle: 30000d, bind: address}
trust:
  - name: staff
    anchors: [cards.crt]
    crls: [crls]
    hardware: true
routes:
  - {host: wiki.localhost, to: "BACKEND", app: Wiki, object: wiki}
  - {host: orders.localhost, to: "BACKEND", app: Orders, object: orders, identity: role}
  - {host: api.localhost, to: "BACKEND", app: API, object: api, card: always, identity: certificate}
  - {host: vault.localhost, to: "BACKEND", app: Vault, object: vault}
  - {host: www.localhost, to: "BACKEND", object: www, public: true}
