const DAY = 24 * 60;

/** Prices come from here, and never from the browser. The names are in the texts. */
export const PRODUCTS = [
  { id: 'coffee', picture: '☕️', priceMinor: 12900, holdMinutes: DAY },
  { id: 'teapot', picture: '🫖', priceMinor: 54900, holdMinutes: DAY },
  { id: 'biscuits', picture: '🍪', priceMinor: 7950, holdMinutes: DAY },
  { id: 'honey', picture: '🍯', priceMinor: 9900, holdMinutes: DAY },
  { id: 'candle', picture: '🕯️', priceMinor: 14900, holdMinutes: DAY },
  { id: 'scarf', picture: '🧣', priceMinor: 129500, holdMinutes: DAY },
  { id: 'ticket', picture: '🎟️', priceMinor: 25000, holdMinutes: 15 },
  { id: 'sofa', picture: '🛋️', priceMinor: 899500, holdMinutes: DAY },
] as const;

export type Product = (typeof PRODUCTS)[number];

/** How many of each product. */
export type Basket = Record<string, number>;

export interface Line {
  product: Pick<Product, 'id' | 'picture' | 'priceMinor'>;
  quantity: number;
}

export function linesOf(basket: Basket = {}): Line[] {
  return PRODUCTS.map((product) => ({ product, quantity: basket[product.id] ?? 0 })).filter(
    (line) => line.quantity > 0,
  );
}

export function totalOf(lines: Line[]): number {
  return lines.reduce((sum, { product, quantity }) => sum + product.priceMinor * quantity, 0);
}

/** An order is held as long as the product in it that can wait the least. */
export function holdMinutesOf(lines: Line[] = []): number {
  const ordered = PRODUCTS.filter(({ id }) => lines.some(({ product }) => product.id === id));
  return Math.min(DAY, ...ordered.map(({ holdMinutes }) => holdMinutes));
}
