# For make demo. FLAGS=--browser opens a browser; FLAGS= serves until Ctrl-C.
FLAGS = --once
LINT_VERSION = v2.15.0
LINT = bin/golangci-lint-$(LINT_VERSION)

export CGO_ENABLED = 1

.PHONY: bench build demo dist test lint

build:
	@scripts/install-missing build
	go build -o bin/gateway ./cmd/gateway

demo: build
	@scripts/install-missing cards $(if $(findstring --browser,$(FLAGS)),browser) || echo "Going on without them."
	bin/gateway demo $(FLAGS)
	@echo "To try it yourself: bin/gateway demo, or make demo FLAGS=--browser"

bench: build
	@scripts/install-missing peers
	cd bench && go run ./cmd/proxies ../bin/gateway

dist:
	@scripts/install-missing build dist
	rm -rf dist
	packaging/dist dist

# Everything is compiled twice here, and sooner without debugging data. So is SQLite without -O2.
test lint: export CGO_CFLAGS = -O1
test lint: export GOFLAGS := $(shell go env GOFLAGS) -gcflags=all=-dwarf=false
lint: export GOGC = 400
# The race detector would sleep for a second at each exit.
test: export GORACE = atexit_sleep_ms=0

# More packages than cores run at once, as many tests wait for other programs. Vetting is part of lint.
test:
	@scripts/install-missing build cards browser peers tests
	GOGC=400 go build -race ./...
	go test -race -count=1 -vet=off -p 4 -timeout 12m ./...
	go test -count=1 -vet=off -run AllocatesNothing ./policy ./session ./internal/jsonlog
	cd bench && go test -count=1 -vet=off ./...

lint: $(LINT)
	@scripts/install-missing build
	go build ./...
	go vet ./...
	$(LINT) run ./...
	cd bench && go vet ./... && ../$(LINT) run ./...

$(LINT):
	@echo "Installing golangci-lint $(LINT_VERSION) into bin/"
	GOBIN="$(CURDIR)/bin" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv bin/golangci-lint $@
