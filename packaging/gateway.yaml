# The way from here to a first login: /usr/share/doc/rolegate/docs/deployment.md
# Relative paths start at this file's folder. After a change:
#   sudo -u rolegate gateway config check --config /etc/rolegate/gateway.yaml
listen: ":443"
host: gateway.example.org        # the start page
login_host: login.example.org    # only here does TLS ask for the card
tls: {certificate: server.crt, key: server.key}   # the key may be a pkcs11: URI
state: /var/lib/rolegate/state   # the service can write only below /var/lib/rolegate
policy: policy

trust:
  - name: staff
    anchors: [root.crt]          # the CA of the cards
    crls: [crls]                 # a folder that you keep fresh; or set fetch: true
    hardware: false              # true if this CA certifies only keys on cards

routes:
  - host: wiki.example.org
    to: http://127.0.0.1:9000    # only the gateway may be able to reach this
    app: Wiki
    object: wiki
