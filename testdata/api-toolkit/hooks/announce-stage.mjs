// What a session-start hook prints reaches the model. Each config slot is an environment variable.
const { STAGE, READ_ONLY } = process.env;

console.log(`The API toolkit targets ${STAGE}, and is ${READ_ONLY === "true" ? "read-only" : "allowed to change data"}.`);
