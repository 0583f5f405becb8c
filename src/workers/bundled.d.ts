/** A program with all that it imports, as the text of a script. */
declare module "*?bundled" {
  const program: string;
  export default program;
}
