import { z } from "zod";
import { Config } from "./schema.js";

/** The configuration as it is written, for editors. It cannot say what only two keys together get wrong. */
export function configJsonSchema(): object {
  const schema = z.toJSONSchema(Config, {
    io: "input",
    target: "draft-7",
    unrepresentable: "any",
    // A preprocessed value may be written in a shorter form than the schema behind it knows.
    override: ({ zodSchema, jsonSchema }) => {
      if (!(zodSchema instanceof z.ZodPipe && zodSchema.in instanceof z.ZodTransform)) return;
      const { shortForm, ...full } = jsonSchema;
      for (const key of Object.keys(jsonSchema)) delete jsonSchema[key];
      jsonSchema.anyOf = [{ type: shortForm === "boolean" ? shortForm : "string" }, full];
    },
  });
  return { title: "testedby configuration", ...schema };
}
