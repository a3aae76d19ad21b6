LAB ?=
# Empty is riplab's own default: netns on Linux, and sim elsewhere.
RUNTIME ?=
TESTFLAGS ?=
PREFIX ?= /usr/local
# The version comes from git, if this is a checkout.
stamp = $(shell git rev-parse HEAD >/dev/null 2>&1 && echo -buildvcs=true)
# The router is a program of its own only on Linux.
programs = ./controller/cmd/riplab $(if $(filter linux,$(shell go env GOOS 2>/dev/null)),./router/cmd/riplab-router)
chosen = $(if $(LAB),-t '$(LAB)')

.PHONY: help build image lab-up lab-down lectures test test-slow lint promises generate bench soak fuzz install site dist clean

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build bin/riplab and bin/riplab-router
	@CGO_ENABLED=0 go build $(stamp) -tags grpcnotrace -trimpath -ldflags '-s -w' -o bin/ $(programs)
	@CGO_ENABLED=0 go build -buildvcs=false -tags grpcnotrace -trimpath -ldflags '-s -w' -o bin/tools/ ./controller/internal/ui/manpages

image: build ## Build the Docker image riplab:latest, for containerlab
	@scripts/image bin

lab-up: build $(if $(filter containerlab,$(RUNTIME)),image) ## Start a lab and print its tables; LAB=<name or file> chooses it, and RUNTIME=containerlab or sim runs it there
	@bin/riplab up $(if $(RUNTIME),--runtime $(RUNTIME)) -t '$(or $(LAB),five-node)'
	@echo
	@bin/riplab routes -t '$(or $(LAB),five-node)'

lab-down: build ## End the lab; LAB= chooses among several
	@bin/riplab down $(chosen)

lectures: build ## Play every lecture on the real kernel, and check it
	@bin/riplab run --all --quiet

# With the flags of `make build`, the tests reuse its compiled packages. Only the race detector needs cgo.
# Many tests wait on other daemons' timers, so more run at once than a small machine has cores.
go_test = $(if $(filter -race,$(TESTFLAGS)),,CGO_ENABLED=0) go test -tags grpcnotrace -trimpath -count=1 -timeout 60m -parallel 8 $(TESTFLAGS)
slow_packages = $(sort $(dir $(shell grep -rl --include '*_test.go' '^func TestSlow_' ./controller ./router)))

test: ## Run the quick tests; those that need an outside program skip without it
	$(go_test) -skip '^TestSlow_' ./...

test-slow: ## Run the other tests: browsers, wine, packages, containerlab, the RFC's long timers, and long random trials
	$(go_test) -run '^TestSlow_' $(slow_packages)

lint: ## Run the linters, and check that generated code is current
	GOOS=windows "$$(GOOS= scripts/tool golangci-lint)" run ./controller/internal/lab/instance ./controller/internal/ui/cli \
		./controller/internal/course/grade/subject
	"$$(scripts/tool golangci-lint)" run
	GOOS=js GOARCH=wasm "$$(GOOS= GOARCH= scripts/tool golangci-lint)" run --fast-only \
		./controller/internal/ui/site/engine ./controller/internal/runtime/sim
	cd proto && "$$(../scripts/tool buf)" lint
	scripts/generate --check
	tsc -p controller/internal/ui/web
	tsc -p controller/internal/ui/web/tsconfig.workers.json
	shellcheck .ci/run $$(grep -rl '^#!/bin/sh' scripts controller/e2e/grade)
	flake8 controller
	mypy --strict --python-version 3.8 --cache-dir .tools/mypy controller/internal/course/grade/kit

promises: ## Check that nothing released is broken: the APIs, commands, settings, metrics, JSON and stored files
	scripts/check-apis
	go test -count=1 ./controller/e2e ./controller/internal/course/exercise ./controller/internal/ui/playground -run '^Test(Slow_)?Promise'

generate: ## Generate the Go code in proto/
	scripts/generate

bench: build ## Measure riplab beside FRR, BIRD, Mininet and containerlab; BENCHFLAGS=-h lists the choices
	@PATH="$(CURDIR)/bin:$(CURDIR)/scripts/without-modules:$$PATH" go run ./controller/e2e/bench $(BENCHFLAGS)

soak: ## Try the grader on 200 seeds, 10,000 simulated labs, 15,200 faults on real ones, and 200 starts and ends; SEED= varies the labs
	go test -count=1 -timeout 3h ./controller/internal/course/grade/rules -args -seeds 200
	go test -count=1 -timeout 3h -v ./controller/e2e -run Soak -parallel 6 -args -faults 1700 -cycles 200 -seed $(or $(SEED),1)
	go test -count=1 -timeout 3h -v ./controller/e2e -run 'SoakFaults/^rip$$' -args -faults 5000 -seed $(or $(SEED),1)
	go test -count=1 -timeout 3h -v ./controller/e2e/sim -run 'Swarm|Verified' -args -stories 10000 -plant -seed $(or $(SEED),1)

# Left to itself, Go spends up to a minute shrinking each new input, and hardly fuzzes a slow parser.
fuzz: ## Fuzz each parser for FUZZTIME=3m
	@grep -r --include '*_test.go' -o '^func Fuzz[A-Za-z]*' router controller | while IFS=' ' read -r file name; do \
		go test -run '^$$' -fuzz "^$$name$$" -fuzzminimizetime 10x -fuzztime $(or $(FUZZTIME),3m) "./$$(dirname "$$file")" || exit 1; \
	done

# It builds only what is missing, since sudo often hides go.
install: ## Install what `make build` made, with completions, manual and unit, under PREFIX=/usr/local
	@ls bin/riplab bin/riplab-router bin/tools/manpages >/dev/null 2>&1 || { \
		command -v go >/dev/null || { echo 'nothing is built yet; run `make build` without sudo first' >&2; exit 1; }; $(MAKE) build; }
	scripts/stage bin '$(DESTDIR)$(PREFIX)'
	sed -i '/^Exec/s|=riplab|=$(PREFIX)/bin/riplab|' '$(DESTDIR)$(PREFIX)/lib/systemd/system/riplab-router.service'

site: ## Build the playground, as static files for any web host, in dist/site
	rm -rf dist/site
	go run ./controller/internal/ui/site/build dist/site
	GOOS=js GOARCH=wasm scripts/notices ./controller/internal/ui/site/engine >dist/site/NOTICES.txt

dist: ## Build the releases for Linux, macOS and Windows, on amd64 and arm64, in dist/
	scripts/dist

clean: ## Remove what was built
	rm -rf bin dist .tools
