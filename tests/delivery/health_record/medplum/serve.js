// Medplum's router and in-memory store behind loopback HTTP. It prints its port.
// Its store alone neither validates nor minds whose ids it gets, so Medplum's validator and a rule on ids are added.
const http = require("node:http");
const core = require("@medplum/core");
const { readJson } = require("@medplum/definitions");
const { FhirRouter, MemoryRepository } = require("@medplum/fhir-router");

const has = (flag) => process.argv.includes(flag);
for (const name of ["profiles-types", "profiles-resources"]) {
  core.indexStructureDefinitionBundle(readJson(`fhir/r4/${name}.json`));
}
core.indexSearchParameterBundle(readJson("fhir/r4/search-parameters.json"));

class Store extends MemoryRepository {
  async createResource(resource) {
    core.validateResource(resource);
    return super.createResource(resource);
  }

  async updateResource(resource, options) {
    if (has("--own-ids")) await this.readResource(resource.resourceType, resource.id);
    return super.updateResource(resource, options);
  }
}

const [router, store] = [new FhirRouter(), new Store()];
const server = http.createServer(async (request, response) => {
  const text = Buffer.concat(await request.toArray()).toString();
  const [outcome, resource] = await router.handleRequest(
    {
      method: request.method,
      url: request.url.slice(1),
      pathname: "",
      params: {},
      query: {},
      headers: request.headers,
      body: text && JSON.parse(text),
      config: { transactions: has("--transactions") },
    },
    store,
  );
  response.writeHead(core.getStatus(outcome), { "Content-Type": "application/fhir+json" });
  response.end(JSON.stringify(resource ?? outcome));
});
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
