export interface Product {
  id: string;
  name: string;
  about: string;
  picture: string;
  priceMinor: number;
}

/** Prices come from here, and never from the browser. */
export const PRODUCTS: Product[] = [
  { id: 'coffee', name: 'Dark roast coffee', about: 'Whole beans, 500 g', picture: '☕️', priceMinor: 12900 },
  { id: 'teapot', name: 'Stoneware teapot', about: 'Holds six cups', picture: '🫖', priceMinor: 54900 },
  { id: 'biscuits', name: 'Oat biscuits', about: 'A tin of twenty', picture: '🍪', priceMinor: 7950 },
  { id: 'honey', name: 'Heather honey', about: 'Unfiltered, 350 g', picture: '🍯', priceMinor: 9900 },
  { id: 'candle', name: 'Beeswax candles', about: 'A pair, 25 cm', picture: '🕯️', priceMinor: 14900 },
  { id: 'scarf', name: 'Wool scarf', about: 'For fika out of doors', picture: '🧣', priceMinor: 129500 },
];

/** How many of each product. */
export type Basket = Record<string, number>;

export interface Line {
  product: Product;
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
